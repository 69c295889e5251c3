import io
import json
import signal
import subprocess
import sys
from contextlib import ExitStack, chdir, closing, redirect_stderr, redirect_stdout
from functools import cache
from itertools import islice

import pytest
from hypothesis import settings as hypothesis_settings

from evaluation.results import Verdict
from evaluation.rules.drift_tolerances import ACTED_EARLY
from evaluation.scoring import score
from hil.base import child
from hil.base.shipped import DBC
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.bench.wiring import databases
from hil.cli import main
from hil.cli.startup import loading
from hil.schema.catalogue import protocols
from hil.schema.settings import overlay, parse_assignments
from tests import fork_server
from tests.manual import ROOT

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

HIL = (sys.executable, "-m", "hil")
LONG = ("tests/closed_loop/", "tests/hil/console/", "tests/hil/doctor/test_at_the_bench.py")
#: These start children as the product does, not from the fork server. Their subject is processes
#: and how they end, or that another process gives the same numbers.
FRESH_PROCESSES = (
    "tests/closed_loop/test_campaigns.py",
    "tests/hil/base/",
    "tests/hil/campaign/execution/test_ecu_and_supply.py",
    "tests/hil/devices/instruments/test_supplies.py",
    "tests/hil/devices/link/test_direct.py",
    "tests/scripts/",
)


@pytest.fixture(scope="session")
def real_data():
    """Other people's DBC files and logs, which are not part of this project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the real files in ../shared/data")
    return folder


def pytest_configure(config):
    config.addinivalue_line("markers", "realtime: drives whole runs by the wall clock")


@pytest.hookimpl(trylast=True)  # once tests have been deselected
def pytest_collection_modifyitems(config, items):
    """Long tests go first, so that no worker is left alone with one at the end.

    xdist gives each worker an equal stretch of the list, and an idle worker takes from the end of
    another's. So the long tests are dealt to the stretches' starts, a module at a time.
    """
    workers = getattr(config, "workerinput", {}).get("workercount", 1)
    waiting, driving, short = {}, {}, []
    for item in items:
        if item.get_closest_marker("realtime"):
            waiting.setdefault(item.path, []).append(item)
        elif item.nodeid.startswith(LONG):
            driving.setdefault(item.path, []).append(item)
        else:
            short.append(item)
    modules, stretch, rest = (
        [*waiting.values(), *driving.values()],
        len(items) // workers,
        iter(short),
    )
    items.clear()
    for worker in range(workers):
        long = [item for module in modules[worker::workers] for item in module]
        items += [*long, *islice(rest, max(stretch - len(long), 0))]
    items += rest


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with loading():  # or each garbage collection would walk through all the modules and tests
        return (yield)


@pytest.fixture(scope="session", autouse=True)
def shipped_databases():
    """Nearly every bench names the same shipped DBC files, so each is parsed once."""
    load = databases.load_database
    once = cache(load)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(databases, "load_database", lambda p: (once if p.parent == DBC else load)(p))
        yield


@pytest.fixture(scope="session", autouse=True)
def forked_children():
    if not fork_server.AVAILABLE:
        yield
        return
    server, line = fork_server.start_server()
    with line, pytest.MonkeyPatch.context() as patch:
        patch.setattr(child, "subprocess", fork_server.stand_in(line))
        yield
    server.kill()
    server.wait()


@pytest.fixture(scope="module", autouse=True)
def fresh_processes(request, forked_children):
    with pytest.MonkeyPatch.context() as patch:
        if request.node.nodeid.startswith(FRESH_PROCESSES):
            patch.setattr(child, "subprocess", subprocess)
        yield


def checked(done):
    assert "Traceback" not in done.stderr, done.stderr
    done.json = json.loads(done.stdout) if "--json" in done.args and done.stdout else None
    return done


@pytest.fixture
def hil(tmp_path):
    """The command as a user runs it, in an empty folder."""

    def run(*arguments):
        command = [*HIL, *map(str, arguments)]
        return checked(
            subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        )

    return run


@pytest.fixture
def hil_here(tmp_path, monkeypatch):
    """Like `hil`, but in this process, which saves the seconds that its imports take."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["hil", *map(str, arguments)])
        with (
            ExitStack() as undo,
            chdir(tmp_path),
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as err,
            pytest.raises(SystemExit) as end,
        ):
            undo.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
            main()
        return checked(
            subprocess.CompletedProcess(sys.argv, end.value.code, out.getvalue(), err.getvalue())
        )

    return run


@pytest.fixture(scope="session")
def closed_loop():
    """Drives cases on the virtual rig, writing no files, and returns the protocol's result."""

    def run(protocol_id, cases=None, *assignments, bench="virtual", seed=1):
        protocol, given = protocols()[protocol_id], parse_assignments(assignments)
        config = load_bench(bench, given.bench)
        settings = overlay(config.declared, given.settings)
        runs = {}
        with closing(BenchController(config)) as rig:
            for index, case in enumerate(protocol.cases):
                if cases is None:
                    if score(protocol, runs, settings).case(case.id).verdict is Verdict.CREDITED:
                        continue
                elif case.id not in cases:
                    continue
                own = runs[case.id] = []
                while (
                    tally := case.repeats.under(settings).tally(own, case.points, "")
                ).points is None:
                    run_seed = 1000 * seed + 10 * index + len(own)
                    own.append(
                        drive_case(
                            rig, protocol, case, settings, run_seed, tally.wanted[0], earlier=own
                        )[1]
                    )
                    if not own[-1].valid and not (ACTED_EARLY in own[-1].facts and len(own) < 3):
                        break
        return score(protocol, runs, settings)

    return run
