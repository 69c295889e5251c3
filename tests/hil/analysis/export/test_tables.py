"""Rates, gaps, units, names and refusals of `hil export`."""

import csv
import json
import shutil

import pytest
from arro3.io import read_parquet
from asammdf import MDF

from hil.base.shipped import DBC
from hil.results.kept_files import digest_of
from tests.hil.analysis.export.stored_runs import STARTED, samples_in, stored
from tests.hil.results.test_stored_formats import FOLDER, RUN

CAR = """BU_: ECU
BO_ 256 Status: 2 ECU
 SG_ Lamp : 0|2@1+ (1,0) [0|3] "" ECU
 SG_ Heat : 8|8@1+ (0.5,-40) [-40|87] "°C" ECU
BO_ 257 Silent: 1 ECU
 SG_ Flag : 0|1@1+ (1,0) [0|1] "" ECU
BO_ 258 Text: 12 ECU
 SG_ Vin : 0|96@1+ (1,0) [0|0] "" ECU
CM_ SG_ 256 Lamp "a <b> & c";
VAL_ 256 Lamp 0 "off" 1 "亮";
VAL_ 256 Heat 255 "SNA";
"""
#: Every 0.1 s from 0.25 s, with those at 0.55 and 0.65 s lost.
TIMES = (0.25, 0.35, 0.45, 0.75, 0.85)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "car.dbc").write_text(CAR, encoding="utf-8")
    frames = [(time, (0, 256, 0, bytes((n % 2, 80 + 2 * n)))) for n, time in enumerate(TIMES)]
    return stored(tmp_path, {"car": tmp_path / "car.dbc"}, [*frames, (0.3, (0, 258, 2, bytes(12)))])


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.mf4"])
def test_at_a_rate_nothing_stands_before_the_first_sample_or_in_a_gap(
    run, hil_here, tmp_path, name
):
    done = hil_here("export", run, "--out", name, "--rate", 10)
    found = samples_in(tmp_path / name)
    # 0.6 s is one and a half cycles after the frame at 0.45 s, and 0.7 s is more.
    assert found["Status.Heat"] == [(0.3, 0), (0.4, 1), (0.5, 2), (0.6, 2), (0.8, 3)]
    assert found["speed"] == [(0, 20)]
    assert "hold text or bytes: Text.Vin" in done.stderr


def test_units_and_value_names_are_there_where_the_format_has_room(run, hil_here, tmp_path):
    for name in ("a.csv", "a.parquet", "a.mf4"):
        hil_here("export", run, "--out", name, "--signal", "Status.*", "--signal", "speed")
    heading = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    assert set(heading) == {"time [s]", "Status.Lamp", "Status.Heat [°C]", "speed [m/s]"}
    schema = read_parquet(str(tmp_path / "a.parquet")).schema
    heat = schema.field("Status.Heat").metadata_str
    assert (heat["unit"], json.loads(heat["value_names"])) == ("°C", {"87.5": "SNA"})
    with MDF(tmp_path / "a.mf4") as mdf:
        lamp, heat = mdf.get("Status.Lamp"), mdf.get("Status.Heat")
        assert mdf.header.start_time.timestamp() == pytest.approx(STARTED, abs=1e-5)
    assert ([text.decode() for text in lamp.samples[:2]], lamp.comment) == (
        ["off", "亮"],
        "a <b> & c",
    )
    assert (heat.unit, list(heat.samples)) == ("°C", [0, 1, 2, 3, 4])


def test_no_heading_of_a_csv_file_is_a_formula(tmp_path, hil_here):
    (tmp_path / "car.dbc").write_text(CAR.replace("°C", "a;=1+1,b"), encoding="utf-8")
    frames = [(0, (bus, 256, 0, b"\1\2")) for bus in (0, 1)]
    run = stored(tmp_path, dict.fromkeys(("=cmd", "@x"), tmp_path / "car.dbc"), frames)
    hil_here("export", run, "--out", "a.csv", "--signal", "*Heat")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        headings = next(csv.reader(file))[1:]
    assert headings == [f"'{bus}/Status.Heat [a;'=1+1,b]" for bus in ("=cmd", "@x")]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--out", "a.xlsx"], "Use .mf4, .csv, .parquet"),
        (["--signal", "Status.Lump"], 'Did you mean "Status.Lamp"'),
        (["--signal", "lamp"], 'Did you mean "Status.Lamp"'),
        (["--signal", "Silent.Flag"], "no frame with it came"),
        (["--signal", "Text.Vin"], "no sample to export"),
        (["--rate", "nan"], "give over 0"),
        (["--rate", "0.1", "--signal", "Status.Lamp"], "no row falls within the run"),
        (["--stream", "lanes"], "is for .osi and .mcap"),
        (["--out", "a.osi"], "holds no OSI messages"),
        (["--dbc", "cat=car.dbc"], 'Did you mean "car"'),
        (["--out", "night/runs/ivista-lane/ldw-left/1/signals.mf4"], "is never changed"),
        (["--out", "car.dbc/a.csv"], "cannot be written"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, hil_here, tmp_path, arguments, said):
    before = {path: path.stat().st_size for path in tmp_path.rglob("*")}
    done = hil_here("export", run, "--out", "a.csv", *arguments)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
    assert {path: path.stat().st_size for path in tmp_path.rglob("*")} == before


def test_a_table_past_the_limit_is_refused(tmp_path, hil_here):
    (tmp_path / "car.dbc").write_text(CAR, encoding="utf-8")
    run = stored(tmp_path, {"car": tmp_path / "car.dbc"}, [(3000, (0, 256, 0, b"\1\2"))])
    assert "over the limit" in hil_here("export", run, "--out", "a.csv", "--rate", 1e5).stderr


def test_a_results_folder_is_answered_with_one_of_its_runs(run, hil_here):
    done = hil_here("export", "night", "--out", "a.csv")
    assert (done.returncode, str(run.relative_to(run.parents[4])) in done.stderr) == (2, True)


def test_without_its_frames_a_run_gives_only_the_channels_that_are_asked_for(run, hil_here):
    (run / "can.blf").write_bytes(b"LOGG")
    assert "can.blf: the file does not match" in hil_here("export", run, "--out", "a.csv").stderr
    done = hil_here("export", run, "--out", "a.csv", "--signal", "sp*")
    assert (done.returncode, "no CAN signal is exported" in done.stderr) == (0, True)


@pytest.fixture
def older(tmp_path):
    """A folder of 0.1.0 whose vehicle.dbc was a file of the user's, `own.dbc`."""
    folder = shutil.copytree(FOLDER, tmp_path / "old")
    (own := tmp_path / "own.dbc").write_bytes((DBC / "vehicle.dbc").read_bytes() + b"\n")
    campaign = json.loads((folder / "campaign.json").read_bytes())
    campaign["bench"]["files"] = {str(own): digest_of(own)}
    campaign["bench"]["resolved"]["buses"] = {"vehicle": {"dbc": ["own.dbc"]}, "sensors": {}}
    (folder / "campaign.json").write_text(json.dumps(campaign))
    return folder / RUN.relative_to(FOLDER)


def test_an_older_folder_uses_the_original_only_while_it_is_unchanged(older, hil_here, tmp_path):
    assert hil_here("export", older, "--out", "before.csv").returncode == 0
    shutil.copy(tmp_path / "own.dbc", tmp_path / "renamed.dbc")
    with (tmp_path / "own.dbc").open("a") as file:
        file.write("\n")
    refused = hil_here("export", older, "--out", "a.csv")
    assert (refused.returncode, "--dbc vehicle=FILE" in refused.stderr) == (2, True)
    assert not hil_here("export", older, "--out", "a.csv", "--dbc", "renamed.dbc").stderr
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "before.csv").read_bytes()
    changed = hil_here("export", older, "--out", "a.csv", "--dbc", "own.dbc")
    assert "own.dbc is not a file that the bus vehicle was driven with" in changed.stderr


def test_the_bus_of_another_file_is_never_guessed(older, hil_here, tmp_path):
    command = ("export", older, "--out", "a.csv", "--dbc")
    assert "say which bus" in hil_here(*command, DBC / "perception.dbc").stderr
    assert hil_here(*command, f"sensors={DBC / 'perception.dbc'}").returncode == 0
    assert samples_in(tmp_path / "a.csv")["LaneLeft.Type"]


def test_a_sessions_run_has_its_channels_its_loggers_signals_and_its_frames(hil_here, tmp_path):
    (tmp_path / "car.dbc").write_text(CAR, encoding="utf-8")
    rows = "".join(f"{100 + n / 10},72,{n}\n" for n in range(11))
    (tmp_path / "gps.csv").write_text(f"time [s],speed [km/h],=rain\n{rows}")
    (tmp_path / "bus.log").write_text(
        "".join(f"({100 + n / 10:.1f}) can0 100#00{80 + 2 * n:02X}\n" for n in range(11))
    )
    (tmp_path / "day.yaml").write_text(
        "dbc: car.dbc\nmap: {speed: speed}\nruns:\n- {case: a, file: gps.csv}\n"
        "- {case: b, file: [gps.csv, {file: bus.log, shift: 0.05}], start: 0.3, end: 0.5}\n"
    )
    assert "Run 1 is a, 2 is b" in hil_here("export", "day.yaml", "--out", "a.csv").stderr
    assert "session's files" in hil_here("export", "day.yaml:2", "--out", "gps.csv").stderr
    assert hil_here("export", "day.yaml:2", "--out", "a.csv").returncode == 0
    found = samples_in(tmp_path / "a.csv")
    assert found["speed"] == [(time, pytest.approx(20)) for time in (0.3, 0.4, 0.5)]
    assert found["logger/speed"] == [(0.3, 72), (0.4, 72), (0.5, 72)]
    assert found["'=rain"] == [(0.3, 3), (0.4, 4), (0.5, 5)]
    assert found["Status.Heat"] == [(0.35, 3), (0.45, 4)]


def test_a_folder_of_0_1_0_is_decoded_with_the_files_that_it_shipped(hil_here, tmp_path):
    done = hil_here("export", RUN, "--out", "a.csv")
    assert (done.returncode, done.stderr) == (0, "")
    signals = samples_in(tmp_path / "a.csv")
    assert "Warnings.LdwLeft" in signals and "Warnings.Aeb" not in signals
