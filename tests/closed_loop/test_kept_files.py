"""A results folder stands alone: it is moved, and the files that it ran with are gone."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hil.analysis.one_run import open_run
from hil.base.errors import InputError
from hil.base.shipped import BENCHES, DBC
from hil.campaign.execution.dispatch import Dispatcher
from hil.campaign.execution.resume import restore
from hil.campaign.execution.workers.cluster import drive_on_worker, release_worker
from hil.campaign.planning.history import NextRun
from hil.campaign.request import Request, make_plan
from hil.campaign.schedule import Schedule
from hil.results.folder import ResultsFolder
from tests.conftest import HIL

RUN = "matrix/cars/ivista-lane/ldw-left/{}/1"
PROJECT = {
    "benches/rack.yaml": "extends: ../common/rack.yaml\n",
    "common/rack.yaml": "extends: virtual\ndbc_folders: .\n",
    "common/adas.dbc": (DBC / "adas.dbc").read_text(encoding="utf-8") + "\n",
    "suites/light/car.yaml": "vehicle: {base: car, mass: 1400}\n",
    "suites/heavy/car.yaml": "vehicle: {base: car, mass: 1900}\n",
    "suites/cars.yaml": "protocols: ivista-lane\ncases: ldw-left\nscore: false\n"
    "matrix:\n  cars:\n    vary: {bench.vehicle: [light/car.yaml, heavy/car.yaml]}\n",
}


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    top = tmp_path_factory.mktemp("kept")
    for name, text in PROJECT.items():
        (top / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        (top / "project" / name).write_bytes(text.encode())
    command = ["run", "project/suites/cars.yaml", "--bench", "project/benches/rack.yaml"]
    done = subprocess.run([*HIL, *command, "--out", "night"], cwd=top, capture_output=True)
    assert done.returncode == 0, done.stderr
    (top / "project").rename(top / "elsewhere")
    return top


@pytest.fixture
def moved(driven, tmp_path):
    return shutil.copytree(driven / "night", tmp_path / "a year later")


def kept(folder, name):
    return sorted((folder / "files").glob(f"*/{name}"))


def test_it_keeps_every_file_also_those_of_one_name_and_those_of_a_matrix(moved):
    copies = {(path.name, path.read_bytes()) for path in kept(moved, "*")}
    shipped = [BENCHES / "virtual.yaml", DBC / "vehicle.dbc", DBC / "perception.dbc"]
    assert copies >= {(Path(name).name, text.encode()) for name, text in PROJECT.items()}
    assert copies >= {(path.name, path.read_bytes()) for path in shipped}


def test_a_moved_run_decodes_to_what_the_bench_read_live(moved):
    run = open_run(moved / RUN.format(2))
    live, stored = run.trace["ldw_left"], run.traffic().find("Warnings.LdwLeft").channel()
    stored = stored.take((stored.time > 0) & (stored.time <= run.trace.end))
    assert live.values.any()
    assert np.array_equal(stored.time, live.time[1:])
    assert np.array_equal(stored.values, live.values[1:])


@pytest.mark.parametrize("command", ["report", "score"])
def test_a_lost_copy_changes_no_verdict(moved, hil_here, command):
    before = hil_here(command, moved, "--json")
    shutil.rmtree(moved / "files")
    after = hil_here(command, moved, "--json")
    assert (after.returncode, after.json) == (0, before.json)


@pytest.mark.parametrize("damage", ["is missing", "does not match its checksum"])
def test_a_damaged_copy_is_refused_until_dbc_names_a_whole_one(moved, driven, damage):
    (copy,) = kept(moved, "adas.dbc")
    if damage == "is missing":
        copy.unlink()
    else:
        copy.write_bytes(copy.read_bytes().replace(b"(1,0)", b"(2,0)"))
    with pytest.raises(InputError, match=rf"adas\.dbc: the file {damage}.*--dbc"):
        open_run(moved / RUN.format(1)).traffic()
    can = open_run(moved / RUN.format(1), [str(driven / "elsewhere/common/adas.dbc")]).traffic()
    assert (can.find("Warnings.LdwLeft").channel().values.max(), can.notes) == (1, ())


def test_resume_never_drives_a_kept_bench_but_follows_a_moved_one(moved, driven, hil_here):
    refused = hil_here("resume", moved)
    assert (refused.returncode, "Copies of its files" in refused.stderr) == (2, True)
    shutil.rmtree(moved / "files")
    done = hil_here("resume", moved, "--bench", driven / "elsewhere/benches/rack.yaml")
    assert (done.returncode, len(kept(moved, "car.yaml"))) == (0, 2)


def test_resume_refuses_a_matrixs_file_that_has_changed(moved, driven, tmp_path):
    project = shutil.copytree(driven / "elsewhere", tmp_path / "project")
    (project / "suites/heavy/car.yaml").write_text("vehicle: {base: van}\n")
    with pytest.raises(InputError, match=r"car\.yaml has changed or gone"):
        restore(ResultsFolder(moved), str(project / "benches/rack.yaml"))


def test_each_point_of_the_matrix_was_driven_with_its_own_vehicle_file(moved):
    runs = [open_run(moved / RUN.format(point)) for point in (1, 2)]
    values = [json.loads((run.path / "run.json").read_bytes())["values"] for run in runs]
    assert values == [{"bench.vehicle": "light/car.yaml"}, {"bench.vehicle": "heavy/car.yaml"}]
    assert runs[0].trace["yaw_rate"].at(3) != runs[1].trace["yaw_rate"].at(3)


def test_the_bench_of_a_clusters_worker_is_kept_too(tmp_path, monkeypatch):
    (tmp_path / "worker").mkdir()
    (tmp_path / "worker/rack.yaml").write_text("extends: virtual\ndbc_folders: .\n")
    (tmp_path / "worker/adas.dbc").write_bytes(PROJECT["common/adas.dbc"].encode())
    monkeypatch.setenv("HIL_BENCH", str(tmp_path / "worker/rack.yaml"))
    plan = make_plan(Request(["ivista-lane"], patterns=["ldw-left"]))
    dispatcher, turn = Dispatcher(plan), NextRun(next(Schedule(plan).forecast())[0], 1, None)
    try:
        outcome = drive_on_worker("night", dispatcher.job(turn))
    finally:
        release_worker("night")
    shutil.rmtree(tmp_path / "worker")
    folder = ResultsFolder.create(tmp_path / "night", plan.describe())
    folder.store(turn.path, dispatcher.driven_run(turn, outcome), outcome.files)
    assert (len(kept(folder.path, "adas.dbc")), len(kept(folder.path, "rack.yaml"))) == (2, 1)
    assert open_run(folder.path / turn.path).traffic().signals
