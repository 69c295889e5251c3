"""One drive that a session lists twice."""

import pytest
import yaml

from evaluation.results import Verdict
from hil.analysis.sources import open_source
from hil.track.sessions.session import load_session
from tests.hil.track.logger_files import csv_text, ldp_columns


def session(folder, runs, **keys):
    (folder / "day.yaml").write_text(yaml.safe_dump({**keys, "runs": runs}))
    return folder / "day.yaml"


@pytest.mark.parametrize("second", ["a.csv", "copy.csv"])
def test_a_drive_listed_twice_keeps_its_points_and_needs_attention(tmp_path, hil_here, second):
    for name in ("a.csv", "copy.csv"):
        (tmp_path / name).write_text(csv_text(ldp_columns()))
    runs = [{"case": "ldp-left", "file": name} for name in ("a.csv", second)]
    path = session(tmp_path, runs, protocol="ivista-lane")
    case = open_source(path).score()[0].case("ldp-left")
    assert (case.verdict, case.points, case.runs[0].attention) == (Verdict.PASS, 2, ())
    (note,) = case.runs[1].attention
    assert f"of {second} are also used by entry 1 " in note and note in case.runs[1].notes
    assert ("copy.csv is a copy of a.csv" in note) == (second == "copy.csv")
    hil_here("report", path, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "one drive may count twice" in page.split('<h2 id="attention">')[1].split("<h2")[0]


@pytest.mark.parametrize(
    ("second", "shared"),
    [
        ({"start": 6, "end": 15}, "4.00 s of a.csv"),
        ({"start": "10:00:07"}, "3.00 s of a.csv"),
        ({"file": {"file": "a.csv", "shift": 100}, "start": 108}, "2.00 s of a.csv"),
        ({"file": ["other.csv", "a.csv"], "start": 5}, "5.00 s of a.csv"),
        ({"start": 10}, None),
        ({"file": "other.csv"}, None),  # of the same size
    ],
)
def test_only_shared_samples_are_noted(tmp_path, second, shared):
    for name, speed in (("a.csv", 20), ("other.csv", 21)):
        rows = "".join(f"10:00:{n:02}Z,{speed}\n" for n in range(20))
        (tmp_path / name).write_text(f"time,speed\n{rows}")
    runs = [{"case": "x", "file": "a.csv", "end": 10}, {"case": "y", "file": "a.csv", **second}]
    first, later = load_session(session(tmp_path, runs)).runs
    assert [note.split(" are")[0] for note in later.read().attention] == [shared] * bool(shared)
    assert first.read().attention == ()
