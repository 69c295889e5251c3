"""Whatever happens to a results folder, no command calls it better than it was."""

import json
import random
import shutil
from pathlib import Path

import pytest

from evaluation.results import Limit, Measurement, RunResult, Verdict
from evaluation.scoring import score
from hil.base.errors import InputError
from hil.campaign.assessment import assess
from hil.report import page, write_reports
from hil.results.folder import ResultsFolder
from hil.results.inventory import RunReader
from hil.results.status import exit_status
from tests.hil.campaign.bad_night import (
    LEFT,
    POINT,
    RIGHT,
    ask_everyone,
    behave,
    junit_status,
    run_campaign,
)
from tests.hil.campaign.scripted import Scripted

FAILED = f"{RIGHT}/2"  # after a pass, so that it is its case's last run


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """`green` earns 4 points for LDP and 4 credited for LDW. `red` earns only ldp-left's 2."""
    with pytest.MonkeyPatch.context() as patch:
        return {
            name: run_campaign(Scripted(tmp_path_factory.mktemp(name), patch), failing)
            for name, failing in (("green", ()), ("red", (FAILED,)))
        }


@pytest.fixture
def night(nights, scripted, monkeypatch):
    """Gives a copy of one, which an ECU that now behaves can resume."""
    monkeypatch.setattr(page, "MOST_DRAWN", 0)  # the plots take most of a report's time
    behave(scripted)

    def copy_of(name, ledger=True):
        shutil.rmtree(scripted.folder, ignore_errors=True)
        folder = shutil.copytree(nights[name], scripted.folder)
        if not ledger:  # as 0.1.0 left it
            (folder / "ledger.jsonl").unlink()
        return folder

    return copy_of


@pytest.fixture
def ask(hil_here, nights):
    return lambda folder: ask_everyone(hil_here, folder, nights["green"])


either_release = pytest.mark.parametrize("ledger", [True, False], ids=["ledger", "no ledger"])


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def edit(path, change):
    stored = json.loads(path.read_bytes())
    change(stored)
    path.write_text(json.dumps(stored))


@pytest.mark.parametrize(("name", "status", "points"), [("green", 0, 8), ("red", 1, 2)])
def test_everyone_agrees_on_a_whole_folder(night, ask, name, status, points):
    said = ask(night(name))
    assert {said.score, said.report, said.junit, said.console, said.compare} == {status}
    assert said.points == [points] * 3


@either_release
@pytest.mark.parametrize("name", ["can.blf", "signals.mf4"])
def test_a_failure_that_lost_a_file_keeps_counting(night, scripted, hil_here, name, ledger):
    folder = night("red", ledger)
    (folder / FAILED / name).unlink()
    scripted.driven.clear()
    done = hil_here("resume", folder, "--json")
    assert (done.returncode, junit_status(folder), scripted.driven) == (1, 1, [])
    assert done.json["protocols"][0]["points"] == 2
    assert done.json["lost_files"] == [{"path": FAILED, "reason": f"{name}: the file is missing"}]
    assert f"Noted: {FAILED}: {name}" in done.stderr
    assert f"{FAILED} ({name}: the file is missing)" in (folder / "report.html").read_text("utf-8")


def test_a_pass_without_its_raw_frames_counts_and_is_noted(night, ask):
    folder = night("green")
    (folder / LEFT / "1/can.blf").unlink()
    said = ask(folder)
    assert (said.score, said.report, said.points) == (0, 0, [8] * 3)
    assert said.text.count(f"Noted: {LEFT}/1: can.blf: the file is missing") == 2


@either_release
@pytest.mark.parametrize("gone", [FAILED, f"{FAILED}/run.json", RIGHT, "runs"])
def test_a_deleted_failure_is_not_driven_again_to_a_pass(night, scripted, gone, ledger):
    folder = night("red", ledger)
    remove(folder / gone)
    for _ in range(2):  # the first resume writes a new result.json
        result = scripted.resume(write_reports=write_reports)
        assert FAILED not in scripted.driven
        assert (result.exit_status, junit_status(folder)) == (3, 3)
        assert result.protocols[0].case("ldp-right").verdict is Verdict.FAIL
        assert [each["path"] for each in result.beside["missing"]] == [FAILED]


def test_the_ledger_alone_keeps_the_failure_of_a_campaign_that_was_killed(night, scripted):
    folder = night("red")
    remove(folder / FAILED)
    remove(folder / "result.json")
    with (folder / "ledger.jsonl").open("a") as file:
        file.write('{"format": 1, "of": "runs/ivi')  # the power failed within a line
    assert scripted.resume("ldp-left").protocols[0].case("ldp-right").verdict is Verdict.FAIL
    assert f"{LEFT}/3" in [entry.of for entry in ResultsFolder(folder).ledger.read()]


@either_release
@pytest.mark.parametrize(
    ("gone", "named"),
    [
        (RIGHT, RIGHT),
        (f"{RIGHT}/2", RIGHT),
        (f"{RIGHT}/1", RIGHT),
        ("runs", LEFT),
        ("matrix", POINT),
        (f"{POINT}/2", POINT),
        ("result.json", "result.json"),
    ],
)
def test_what_was_asked_and_has_gone_is_named_until_a_resume_replaces_it(
    night, ask, scripted, gone, named, ledger
):
    folder = night("green", ledger)
    remove(folder / gone)
    said = ask(folder)
    assert {said.report, said.junit, said.console} == {3}
    assert said.score == said.compare == (2 if gone.startswith("runs") else 3)
    assert said.text.replace("\\", "/").count(named) >= 2
    resumed = scripted.resume()
    assert (resumed.exit_status, resumed.protocols[0].points) == (0, 8)


def test_campaign_json_alone_says_what_is_missing(night, ask):
    folder = night("red", ledger=False)
    remove(folder / RIGHT)
    edit(folder / "result.json", lambda stored: stored.update(protocols=[]))
    said = ask(folder)
    assert {said.score, said.report, said.junit, said.console, said.compare} == {3}
    assert said.text.count(f"Left without a result: {RIGHT}") == 2


def test_a_stopped_campaign_without_its_result_is_still_unfinished(scripted, ask):
    def script(job):
        raise InputError("the cable is out")

    behave(scripted)
    first, scripted.script = scripted.script, lambda j: (first if LEFT in j.run else script)(j)
    assert scripted.run("cases: ldp-*").beside["stopped"] == "the cable is out"
    remove(scripted.folder / "result.json")
    said = ask(scripted.folder)
    assert {said.score, said.report, said.junit, said.console, said.compare} == {3}
    assert RIGHT in said.text and "Missing: result.json" in said.text


@either_release
def test_a_passing_runs_signals_over_a_failed_ones_are_refused(night, ask, ledger):
    folder = night("red", ledger)
    shutil.copy(folder / RIGHT / "1/signals.mf4", folder / FAILED)
    said = ask(folder)
    assert (said.score, said.compare, said.report, said.points) == (2, 2, 1, [2, 2])
    assert said.text.count("signals.mf4: the file does not match its checksum") == 2


@either_release
@pytest.mark.parametrize("source", ["its own first run", "the same run of another night"])
def test_a_whole_passing_run_over_a_failed_one_is_found_out(night, nights, ask, source, ledger):
    folder = night("red", ledger)
    passing = folder / RIGHT / "1" if "own" in source else nights["green"] / FAILED
    shutil.copytree(passing, folder / FAILED, dirs_exist_ok=True)
    said = ask(folder)
    assert (said.score, said.report, said.points) == (2, 3, [2, 2])


def test_a_case_taken_out_of_campaign_json_is_found_out(night, ask):
    folder = night("red")
    edit(folder / "campaign.json", lambda c: c["protocols"]["ivista-lane"]["cases"].pop())
    said = ask(folder)
    assert (said.score, said.report, said.console) == (2, 2, 2)
    assert "campaign.json: the file does not match its line in ledger.jsonl" in said.text


def test_what_a_run_measured_outlasts_its_note_in_campaign_json(scripted):
    scripted.said = lambda job: {"details": {"measured": {"default_on": False}}}
    scripted.run("cases: bsd-overtake\ndeclared: {default_on: true}", protocol="ivista-lcv-2024")
    assert "measured" not in ResultsFolder(scripted.folder).campaign
    (result,) = assess(RunReader(ResultsFolder(scripted.folder))).protocols
    assert (result.points, result.void) == (0, True)


def test_other_line_ends_are_no_damage(night, ask):
    folder = night("green")
    for path in folder.rglob("*.json*"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    said = ask(folder)
    assert (said.score, said.report) == (0, 0)


def test_a_failure_that_an_earlier_release_set_aside_counts_again(night, nights, ask):
    folder = night("green", ledger=False)
    aside = folder / "damaged" / f"{FAILED.replace('/', '_')}.1"
    shutil.copytree(nights["red"] / FAILED, aside, ignore=shutil.ignore_patterns("can.blf"))
    said = ask(folder)
    assert {said.score, said.report, said.junit, said.console} == {1}
    assert said.points == [2] * 3


def test_passes_that_lie_too_far_apart_get_no_new_chance_by_losing_their_signals(scripted):
    def warning_at(dtle):
        measured = {"warning_dtle": Measurement(Limit("warning_dtle", "m"), dtle)}
        return RunResult(Verdict.PASS, "in time", 1.0, measured)

    scripted.script = lambda job: warning_at(0.4 * int(job.run[-1]))  # the band is 0.3 m wide
    assert scripted.run("cases: ldw-left").protocols[0].case("ldw-left").verdict is Verdict.FAIL
    (scripted.folder / "runs/ivista-lane/ldw-left/2/signals.mf4").unlink()
    scripted.script = lambda job: warning_at(0.4)
    assert scripted.resume().protocols[0].case("ldw-left").verdict is Verdict.FAIL
    assert scripted.driven == []


def test_a_pass_in_place_of_a_lost_invalid_run_cannot_push_a_failure_out(scripted):
    scripted.script = lambda job: ("invalid", "pass", "fail")[int(job.run[-1]) - 1]
    scripted.run("cases: ldp-left")
    remove(scripted.folder / LEFT / "1")
    scripted.script = lambda job: "pass"
    assert (scripted.resume().protocols[0].points, scripted.driven) == (0, [])


def test_an_incident_outlasts_its_run_its_result_and_the_folder_it_was_moved_to(scripted):
    reset = RunResult(Verdict.ERROR, "the ECU reset", incidents=("the ECU reset",))
    scripted.script = lambda job: reset if job.run == f"{LEFT}/1" else "pass"
    scripted.run("cases: ldp-left")
    remove(scripted.folder / LEFT / "1")
    scripted.script = lambda job: "pass"
    scripted.resume()
    remove(scripted.folder / "result.json")
    result = scripted.resume(write_reports=write_reports)
    assert (result.exit_status, junit_status(scripted.folder)) == (1, 1)


def test_a_case_that_needs_more_runs_under_other_settings_is_not_green(scripted, hil_here):
    behave(scripted)
    scripted.run("cases: ldp-left")
    found = assess(RunReader(ResultsFolder(scripted.folder)))
    whole = hil_here("score", scripted.folder)
    shortened = found.protocols[0].case("ldp-left").runs[:1]
    again = [score(found.scope.protocols[0], {"ldp-left": shortened}, found.protocols[0].settings)]
    assert found.judged_again(again) == {"unsettled": ["ivista-lane/ldp-left"]}
    assert (whole.returncode, exit_status(again, found.judged_again(again))) == (0, 3)


def keys_of(value, above=()):
    """Every key of a JSON value. Of a list, only the first item is entered."""
    items = value.items() if isinstance(value, dict) else ()
    for key, inner in enumerate(value[:1]) if isinstance(value, list) else items:
        yield from [(*above, key)] if isinstance(key, str) else ()
        yield from keys_of(inner, (*above, key))


def without(stored, key, instead=...):
    holder = stored
    for part in key[:-1]:
        holder = holder[part]
    holder.pop(key[-1]) if instead is ... else holder.update({key[-1]: instead})


def damage(folder, chance):
    """One of the things that disks, copies and people do. Returns what it was."""
    paths = sorted(p for p in folder.rglob("*") if ".control" not in p.parts)
    near = [p for p in paths if RIGHT in p.as_posix() or p.suffix in (".json", ".jsonl")]
    path = chance.choice(
        chance.choice((paths, near, [p for p in near if FAILED in str(p)] or near))
    )
    twins = [
        p for p in paths if p != path and p.is_file() == path.is_file() and p.suffix == path.suffix
    ]
    kinds = ["delete", "swap"] + ["cut", "flip", "zero", "folder"] * path.is_file()
    kind = chance.choice(kinds + ["key"] * 3 * (path.is_file() and path.suffix == ".json"))
    data = path.read_bytes() if path.is_file() else b""
    at = chance.randrange(len(data) or 1)
    if kind == "swap" and path.is_dir():
        twins = [p for p in twins if (p / "run.json").exists() and path not in p.parents]
    if kind == "swap" and twins:
        twin = chance.choice(twins)
        remove(path)
        (shutil.copytree if twin.is_dir() else shutil.copy)(twin, path)
    elif kind in ("delete", "swap", "folder"):
        remove(path)
        if kind == "folder":
            path.mkdir()
    elif kind == "key" and data.startswith(b'{\n "format"') and data.rstrip().endswith(b"\n}"):
        try:
            edit(path, lambda stored: without(stored, chance.choice(list(keys_of(stored)))))
        except ValueError:  # an earlier blow has hit this file
            remove(path)
    else:
        flipped = bytes(b ^ 1 << chance.randrange(8) for b in data[at : at + 1]) + data[at + 1 :]
        path.write_bytes(
            data[:at] + {"flip": flipped, "zero": bytes(len(data) - at)}.get(kind, b"")
        )
    return f"{kind} {path.relative_to(folder)}"


@pytest.mark.parametrize("seed", range(40))
def test_no_random_damage_turns_a_failed_night_green(night, ask, hil_here, seed):
    chance, folder = random.Random(seed), night("red")
    done = [damage(folder, chance) for _ in range(chance.randint(1, 3))]
    if (folder / "junit.xml").is_dir():
        remove(folder / "junit.xml")
    for _ in ("before", "after a resume"):
        said = ask(folder)
        assert 0 not in (said.score, said.report, said.junit, said.console, said.compare), done
        assert all(points <= 2 for points in said.points), done
        # Only `score` needs the signals, and only `report` a place to write in.
        assert said.score in (said.console, 2) and said.report in (said.console, 2), done
        assert said.junit == (None if said.report == 2 else said.report), done
        resumed = hil_here("resume", folder).returncode
        assert resumed != 0, done


@pytest.mark.parametrize("name", ["campaign.json", "result.json", f"{FAILED}/run.json"])
def test_a_stored_file_that_lacks_a_key_is_refused_by_name_or_still_read(night, name):
    """Without a ledger, whose checksums would find each change first."""
    folder = night("red", ledger=False)
    whole, reader, refusals = (folder / name).read_bytes(), RunReader(ResultsFolder(folder)), 0
    keys = [key for key in keys_of(json.loads(whole)) if len(key) < 4 or "resolved" not in key]
    for key in keys:
        (folder / name).write_bytes(whole)
        edit(folder / name, lambda stored, key=key: without(stored, key))
        try:
            found = assess(reader)
            said = json.dumps(found.beside.get("missing", []))
            assert exit_status(found.protocols, found.beside), key
        except InputError as error:
            said = str(error)
        refusals += Path(name).name in said
    assert refusals > 15


@pytest.mark.parametrize("command", ["score", "report", "resume"])
@pytest.mark.parametrize(
    ("name", "key", "status"),
    [
        ("campaign.json", ("bench", "resolved"), 2),
        ("campaign.json", ("protocols", "ivista-lane", "declared"), 2),
        (f"{FAILED}/run.json", ("time_accuracy",), None),
    ],
)
def test_the_missing_key_is_named(night, hil_here, command, name, key, status):
    folder = night("red")
    edit(folder / name, lambda stored: without(stored, key))
    done = hil_here(command, folder)
    assert done.returncode == (status or (2 if command == "score" else 3))
    assert f'"{".".join(key)}" is missing' in done.stderr


def test_cut_signals_cost_the_report_no_traceback(night, hil):
    folder = night("green")
    signals = folder / LEFT / "1/signals.mf4"
    signals.write_bytes(signals.read_bytes()[:3000])
    done = hil("report", folder)
    assert done.returncode == 3
    assert f"Missing: {LEFT}/1: signals.mf4: the file does not match its checksum" in done.stderr
