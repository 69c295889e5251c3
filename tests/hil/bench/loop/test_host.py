import os
import sys

import pytest

from hil.bench.loop.host import realtime_priority
from hil.schema.bench.file import TimingSection

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's scheduler")


def scheduling():
    return os.sched_getscheduler(0), os.sched_getaffinity(0)


def test_priority_and_core_last_only_as_long_as_the_run():
    before = scheduling()
    core = min(before[1])
    with realtime_priority(TimingSection(cpu=core)) as refused:
        assert scheduling() == (before[0] if refused else os.SCHED_FIFO, {core})
    assert scheduling() == before


def test_what_the_host_refuses_is_named_and_the_run_goes_on(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    with realtime_priority(TimingSection(cpu=100_000)) as refused:
        assert refused == ["real-time priority", "core 100000"]


def test_hil_run_says_what_the_host_refuses(hil_here):
    done = hil_here(
        "run", "smoke", "--dry-run", "--clock", "realtime", "--set", "bench.timing.cpu=9999"
    )
    assert (done.returncode, "core 9999, so other programs" in done.stderr) == (0, True)
