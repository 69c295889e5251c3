"""Adapters that misbehave, played by a stand-in for python-can's driver."""

import csv
import time
from contextlib import closing
from pathlib import Path
from threading import Event

import can
import pytest

from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.results.traffic import write_traffic
from hil.schema.settings import parse_assignments
from stimulus.scenario import Scenario, Start
from stimulus.vehicle import VEHICLES

BENCH = """timing: {stall_limit_ms: 60000}
buses: {car: {interface: virtual, channel: x, dbc: [vehicle.dbc, adas.dbc]}}
send: {Motion: {map: {speed: Speed}}}
receive: {Warnings: {map: {ldw: Ldw}, timeout_ms: 5000}}
"""
HOURS_OFF = 8 * 3600


class Adapter:
    """Echoes each frame as if received, and answers it with the ECU's, stamped hours off."""

    def __init__(self, *_, **__):
        self.trouble, self.inbox, self.closed = None, [], Event()

    def send(self, message, timeout):
        if self.trouble == "full":
            self.inbox.append(self.frame(0x90, bytes(3)))
            raise can.CanOperationError("Transmit buffer full")
        if self.trouble == "unplugged":
            raise OSError(19, "No such device")
        self.inbox += [message, self.frame(0x90, bytes(3))]
        if self.trouble == "error_frames":
            self.inbox.append(self.frame(4, bytes(8), is_error_frame=True))
        if self.trouble == "second_sender":
            self.inbox.append(self.frame(0x100, b"\xff" * 8))

    def frame(self, frame_id, data, **more):
        return can.Message(time.time() + HOURS_OFF, frame_id, False, data=data, **more)

    def recv(self, timeout):
        if self.trouble == "thread_dies":
            raise SystemExit
        if self.trouble == "thread_hangs":
            self.closed.wait()
        return self.inbox.pop(0) if self.inbox else time.sleep(0.002)

    def shutdown(self):
        self.closed.set()


class Standing(Scenario):
    """Stands still, and after ten ticks lets the trouble begin."""

    start = Start(0.0)

    def __init__(self, adapters, trouble):
        self.adapters, self.trouble, self.time_limit = adapters, trouble, 4.0 if trouble else 0.3

    def begin(self, world):
        pass

    def step(self, world, time, ecu):
        self.adapters[-1].trouble = self.trouble if time >= 0.1 else None
        return False


@pytest.fixture
def drive(tmp_path, monkeypatch):
    adapters = []
    monkeypatch.setattr(can, "Bus", lambda *_, **__: adapters.append(Adapter()) or adapters[-1])
    (tmp_path / "bench.yaml").write_text(BENCH)
    with closing(BenchController(load_bench(tmp_path / "bench.yaml"))) as bench:
        yield lambda trouble: (
            bench.drive(Standing(adapters, trouble), VEHICLES["car"], 1),
            len(adapters),
        )


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("full", "the bus car cannot send: Transmit buffer full"),
        ("unplugged", "No such device"),
        ("error_frames", "the bus car has error frames"),
        ("thread_dies", "the bus car stopped receiving"),
        ("thread_hangs", "its driver hangs"),
        ("second_sender", "another sender of 0x100"),
    ],
)
def test_an_adapter_fault_is_an_error_with_its_cause_and_the_next_run_reconnects(
    drive, trouble, cause
):
    recording, before = drive(trouble)
    fault = recording.fault
    assert (fault.verdict, fault.incident) == (Verdict.ERROR, False)
    assert cause in fault.reason
    recording, opened = drive(None)
    assert (recording.fault, opened > before) == (None, True)


def test_echoes_are_dropped_and_raw_stamps_are_kept_beside_the_aligned(drive, tmp_path):
    recording, _ = drive(None)
    write_traffic(tmp_path / "can.blf", recording.traffic, recording.started)
    rows = list(csv.DictReader((tmp_path / "can_stamps.csv").read_text().splitlines()))
    assert {row["id"] for row in rows} == {"0x90"}
    for row in rows:
        assert float(row["time"]) <= float(row["arrival"])
        offset = float(row["adapter_stamp"]) - recording.started - float(row["time"])
        assert offset == pytest.approx(HOURS_OFF, abs=1)


@pytest.mark.parametrize(("switch", "value"), [("corrupt", True), ("frozen", True)])
def test_the_vw_ecu_refuses_to_work_on_a_failing_input(real_data: Path, switch, value):
    def spoil(loop):  # a restbus message, whose signals no function reads
        setattr(loop.scheduler.outgoing[0, 0x106, False], switch, value)

    given = [f"bench.dbc_folders={real_data / 'dbc'}", "bench.timing.arming_timeout=1"]
    with closing(BenchController(load_bench("vw_mqb", parse_assignments(given).bench))) as bench:
        bench.observer = spoil
        recording, result = drive_case(bench, LANE, LANE.case("ldp-left"), Settings(), 1)
    assert result.verdict is Verdict.ERROR
    assert "did not arm" in result.reason
    assert set(recording.details["health"]["extended/HCA_01"]) == {"frames"}
