"""Each file in `foreign`, against the values that were put into it."""

import shutil

import pytest

from evaluation.results import Verdict
from hil.analysis.sources import open_source
from hil.base.errors import InputError
from hil.track.inspection import summarise
from hil.track.sessions.session import load_session
from tests.hil.track.logger_files import FOREIGN, ranges, warned


def inspect(name, dbc=None):
    return summarise(FOREIGN / name, [FOREIGN / dbc] if dbc else [])


def read(path):
    return load_session(path).runs[0].read()


@pytest.fixture
def edited(tmp_path):
    """A session file with one change, beside its recordings."""
    shutil.copytree(FOREIGN, tmp_path, dirs_exist_ok=True)

    def edit(name, old, new):
        text = (FOREIGN / name).read_text()
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new))
        return tmp_path / name

    return edit


@pytest.mark.parametrize(
    ("name", "frames", "duration", "warning"),
    [
        ("asc-negative-times.asc", 4, 0.3, None),
        ("asc-relative-from-start.asc", 101, 1.0, "times since the start"),
        ("asc-symbolic-name-acc.asc", 3, 0.2, None),
        ("asc-symbolic-names.asc", 3, 0.2, None),
        ("asc-fd-start-line.asc", 2, 0.01, None),
        ("trc-1.2.trc", 3, 0.2, None),
        ("trc-3.0.trc", 3, 0.2, None),
        ("savvycan-dlc.csv", 2, 0.1, None),
        ("candump-under-title.log", 2, 0.1, "other text, left out: 1, first at line 1"),
        ("mf4-power-cut.mf4", 19, 1.8, "unfinished records in group 0, left out: 1"),
        ("mf4-unfinalised-whole.mf4", 20, 1.9, "did not finalise"),
    ],
)
def test_a_can_log_gives_all_its_frames(name, frames, duration, warning):
    found = inspect(name, "speed.dbc")
    assert (found["frames"], found["duration"]) == (frames, duration)
    assert [each["id"] for each in found["ids"]] == [0x100]
    assert ranges(found) == {"Motion.Speed": (frames, 72, 72)}
    assert warned(found, warning) if warning else not found["warnings"]


def test_a_whole_last_line_needs_no_line_end():
    found = inspect("last-line-whole.log")
    assert (found["frames"], found["warnings"]) == (3, [])


@pytest.mark.parametrize(
    ("name", "dbc", "signal", "expected"),
    [
        ("pdus.log", "pdus.dbc", "Container.Ldw", (3, 0, 1)),
        ("pdus.log", "pdus.dbc", "Container.Speed", (1, 72, 72)),
        ("container.log", "container.arxml", "PduMotion.MotionValue", (3, 7200, 7200)),
        ("j1939.log", "j1939.dbc", "CCVS.WheelSpeed", (3, 72, 72)),
    ],
)
def test_pdus_and_parameter_groups_are_decoded(name, dbc, signal, expected):
    assert ranges(inspect(name, dbc))[signal] == expected


@pytest.mark.parametrize(
    ("name", "duration", "warning"),
    [
        ("csv-hhmmss.csv", 0.3, "unit: hhmmss"),
        ("csv-week-seconds.csv", 3, ""),
        ("csv-no-header.csv", 3, "column2 is taken as the time"),
    ],
)
def test_a_table_has_its_true_duration(name, duration, warning):
    found = inspect(name)
    assert (found["samples"], found["duration"]) == (4, duration)
    assert not warning or warned(found, warning)


@pytest.mark.parametrize(("name", "messages"), [("long-signal.dbc", 2), ("v5.sym", 1)])
def test_a_database_has_its_messages(name, messages):
    assert inspect(name)["messages"] == messages


def test_an_mdf_file_over_distance_is_refused():
    with pytest.raises(InputError, match="against a distance"):
        inspect("mdf-distance-master.mf4")


def test_one_frame_with_no_value_changes_no_verdict():
    clean, coded = (
        open_source(FOREIGN / name).score()[0].case("ldp-left").runs[0]
        for name in ("dtle-sna-clean.yaml", "dtle-sna.yaml")
    )
    assert (clean.verdict, coded.verdict) == (Verdict.PASS, Verdict.PASS)
    assert coded.measurements["min_dtle"].value == pytest.approx(-0.1)
    assert 'Lane.Line: samples with the code "SNA", not used: 1' in coded.notes


@pytest.mark.parametrize("key", ["invalid: [0]", "valid_while: has_lead"])
def test_a_gap_of_0_for_no_lead_car_is_no_contact(edited, hil_here, key):
    path = edited("lead-lost-zero.yaml", "tv1_gap: gap", f"tv1_gap: {{signal: gap, {key}}}")
    x = read(path).trace["tv1_x"].measured().values
    assert (len(x), x.min()) == (55, 40 + 4.5 / 2)
    shown = hil_here("compare", path, path)
    assert shown.returncode == 0 and "ontact" not in shown.stdout


def test_a_gap_that_leaps_to_0_is_not_believed(hil_here):
    path = FOREIGN / "lead-lost-zero.yaml"
    assert "leaps by 40 m to or from 0 m" in read(path).faults[0]
    shown = hil_here("compare", path, path)
    assert "ontact" not in shown.stdout and "valid_while" in shown.stdout + shown.stderr


def test_east_stays_east():
    found = inspect("east-is-west.log", "east-is-west.dbc")
    assert found["first_position"] == pytest.approx([29.6, 106.3])
    assert "preset" not in found["suggestion"]


def test_a_vbo_may_call_its_longitude_lng():
    found = inspect("vbo-lng.vbo")
    assert found["first_position"] == pytest.approx([30, 106])
    assert "map" not in found["suggestion"]
    assert not read(FOREIGN / "vbo-lng.yaml").faults


def test_a_vector_channel_is_named_as_the_file_numbers_it(edited):
    first = read(edited("asc-two-channels.yaml", "{1:", "{CAN1:"))
    assert first.trace["speed"].values == pytest.approx(72 / 3.6)
    assert {each["bus"] for each in inspect("asc-two-channels.asc")["ids"]} == {"CAN1", "CAN2"}


def test_a_bare_channel_number_still_counts_from_0_and_says_so(edited):
    second = read(FOREIGN / "asc-two-channels.yaml")
    assert second.trace["speed"].values == pytest.approx(10 / 3.6)
    assert any("bus 1 is the file's channel 2" in note for note in second.notes)
    with pytest.raises(InputError, match=r"channel 3, which it lacks. Write CAN1 or CAN2"):
        read(edited("asc-two-channels.yaml", "{1:", "{2:"))


def test_local_time_is_not_called_utc(edited):
    found = inspect("trc-local-time.trc")
    assert (found["start_utc"], found["start_local"]) == (None, "18:00:00.000")
    with pytest.raises(InputError, match=r"time zone: if that is UTC\+8, add `utc_offset: 8`"):
        read(FOREIGN / "trc-local-time.yaml")
    for key, assumed in (("utc_offset: 8", False), ("shift: -28800", True)):
        joined = read(edited("trc-local-time.yaml", "dbc:", f"{key}, dbc:"))
        assert joined.trace["tv1_speed"].time[[0, -1]] == pytest.approx([0, 3], abs=1e-4)
        assert any("names no time zone" in note for note in joined.notes) == assumed
