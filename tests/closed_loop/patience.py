"""Driving and waiting in ways that do not depend on the speed of the host."""

import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.schema.settings import parse_assignments


def bench_at(path, *assignments):
    return closing(BenchController(load_bench(path, parse_assignments(assignments).bench)))


def first_valid(bench, case):
    """The host may stall at any moment. If the bench says so every time, nothing can be shown."""
    for seed in range(4):
        recording, result = drive_case(bench, LANE, LANE.case(case), Settings(), seed)
        if result.valid:
            break
    if recording.fault and recording.fault.verdict is Verdict.INVALID:
        pytest.skip(f"this host is too busy for real time: {recording.fault.reason}")
    return recording, result


def until(found):
    deadline = time.monotonic() + 120
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@contextmanager
def started(script, *arguments):
    """Yields the line in which the ECU says where it listens."""
    assert not re.search(r"(import|from) (hil|stimulus|evaluation)\b", script.read_text())
    command = [sys.executable, script, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ecu:
        try:
            yield ecu.stdout.readline()
        finally:
            ecu.kill()
