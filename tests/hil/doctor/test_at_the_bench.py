"""Benches that are healthy, broken on purpose, dead or taken."""

import socket
import time

import can
import pytest

from evaluation import RunResult, Verdict
from hil.bench.config import load_bench
from hil.bench.locks import hold_bench
from hil.bench.loop.recording import with_bench_notes
from hil.doctor import Level, examine, exit_status, host
from tests.closed_loop.patience import bench_at
from tests.hil.brief_runs import brief

DBC = "BU_: ECU\n" + "".join(
    f'BO_ {n} {name}: 2 ECU\n SG_ Sum : 8|8@1+ (1,0) [0|0] "" X\n'
    for n, name in enumerate(("Tick", "Sound", "Garbled", "Slow", "Astray", "Absent"), 1)
)
BENCH = """timing: {stall_limit_ms: 60000, arming_timeout: 2}
buses:
  car: {interface: virtual, channel: '%s', dbc: car.dbc, checksum: {signal: Sum, kind: sum}}
  body: {interface: virtual, channel: '%s', dbc: vehicle.dbc}
send: {Tick: {cycle_ms: 10}, Body: {}}
receive:
  Sound: {cycle_ms: 10, timeout_ms: 1500}
  Garbled: {cycle_ms: 10}
  Slow: {cycle_ms: 2, timeout_ms: 1500}
  Astray: {cycle_ms: 10}
  Absent: {cycle_ms: 10}
"""


@pytest.fixture(autouse=True)
def brief_timing(monkeypatch):
    monkeypatch.setattr(host, "IDLE_SECONDS", 0.05)


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "car.dbc").write_text(DBC)
    (tmp_path / "bench.yaml").write_text(BENCH % (tmp_path / "car", tmp_path / "body"))
    return tmp_path / "bench.yaml"


def of(findings, check, level):
    return [f"{f.text}. {f.remedy}" for f in findings if (f.check, f.level) == (check, level)]


class Adapter:
    """Answers each frame of the bench's, with stamps from its own boot."""

    def __init__(self, channel, *_, **__):
        own = {2: b"\1\1", 3: b"\1\2", 4: b"\0\0"}
        self.answers, self.inbox = own if channel.endswith("car") else {5: b"\0\0"}, []
        self.booted = time.monotonic() - 90

    def send(self, message, timeout):
        stamp = time.monotonic() - self.booted
        self.inbox += [can.Message(stamp, n, False, data=data) for n, data in self.answers.items()]

    def recv(self, timeout):
        return self.inbox.pop(0) if self.inbox else time.sleep(0.005)

    def shutdown(self):
        pass


def test_the_virtual_bench_is_healthy(hil):
    done = hil("doctor", "smoke", "--bench", "virtual-buttons", "--json")
    findings = done.json["findings"]
    assert (done.returncode, done.json["ready"]) == (0, True)
    assert {finding["level"] for finding in findings} == {"ok"}
    assert set(findings[0]) == {"check", "level", "text", "remedy", "id", "rank", "acknowledged"}
    assert {"supply", "ecu", "arming", "sync", "daq"} < {finding["check"] for finding in findings}


def test_a_bad_daq_clock_hides_neither_the_lines_nor_a_function_that_does_not_arm():
    broken = ["rig.daq_drift_ppm=20000", "rig.defects=no_bulb_check", "timing.arming_timeout=0.5"]
    broken += ["diagnostics={bus: vehicle, request_id: 0x7E0, response_id: 0x7E8}"]
    broken += ["send.LaneLeft.map.lane_left_type=", "send.LaneRight.map.lane_right_type="]
    findings = examine("virtual", ["smoke"], [f"bench.{each}" for each in broken])
    assert "do not lie where they were sent" in of(findings, "sync", Level.ERROR)[0]
    assert len(of(findings, "daq", Level.WARNING)) == 3
    assert "lss_ready stays 0" in of(findings, "arming", Level.ERROR)[0]
    assert "software_version 1.0.0" in of(findings, "diagnostics", Level.OK)[0]
    assert exit_status(findings) == 3


def test_each_message_of_a_sick_ecu_has_its_own_finding(bench, monkeypatch):
    monkeypatch.setattr(can, "Bus", Adapter)
    findings = examine(bench)
    garbled, astray, absent = of(findings, "ecu", Level.ERROR)
    assert "Garbled has a bad checksum from the start" in garbled
    assert "Astray. The identifier comes on the bus body" in astray
    assert "Absent. The bus carries 0x2, 0x3, 0x4" in absent
    assert any("Slow" in text and "not every 2" in text for text in of(findings, "ecu", "warning"))
    assert any(f.text.startswith("Sound") for f in findings if f.level is not Level.ERROR)
    assert any(f.check == "stamps" for f in findings)


def test_error_frames_show_though_nothing_takes_the_streams(bench, monkeypatch):
    class Noisy(Adapter):
        def send(self, message, timeout):
            self.inbox.append(can.Message(is_error_frame=True))

    monkeypatch.setattr(can, "Bus", Noisy)
    osi = ["streams.lanes=zeromq", "zeromq={bind: true, endpoint: 'tcp://127.0.0.1:*'}"]
    findings = examine(bench, assigned=[f"bench.{a}" for a in (*osi, "timing.connect_timeout=0.1")])
    assert "not subscribed to lanes" in of(findings, "streams", Level.ERROR)[0]
    assert "the buses body and car had error frames" in of(findings, "ecu", Level.ERROR)[0]


def test_where_the_adapter_reports_no_error_frames_doctor_and_results_say_so(bench, monkeypatch):
    monkeypatch.setattr(can, "Bus", Adapter)
    given = [f"bench.receive.{name}=" for name in ("Garbled", "Slow", "Astray", "Absent")]
    given.append("bench.buses.car.interface=robotell")
    (warning,) = of(examine(bench, assigned=given), "bus", Level.WARNING)
    assert "error frames are not observable on the bus car" in warning
    with bench_at(bench, *given) as controller:
        recording = brief(controller)
    result = with_bench_notes(RunResult(Verdict.PASS, "", 0.0), recording.fault, recording.details)
    assert result.notes == ("error frames are not observable on the bus car",)


def test_on_a_dead_bench_each_part_is_tried(bench, monkeypatch):
    def unplugged(*_, **__):
        raise OSError(19, "No such device")

    monkeypatch.setattr(can, "Bus", unplugged)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        at = f"resource: 'TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET', timeout: 0.2"
        findings = examine(
            bench,
            assigned=[
                f"bench.daq={{driver: u2300a, {at}, lines: {{}}, sync: {{input: 1, output: 2}}}}",
                f"bench.supply={{driver: hmp, {at}, channel: 1, volts: 12, amps: 1}}",
            ],
        )
    failing = [f.check for f in findings if f.level is Level.ERROR and f.check != "timing"]
    assert failing == ["supply", "bus", "bus", "daq"]
    assert of(findings, "ecu", Level.SKIPPED) and exit_status(findings) == 3


def test_a_bench_in_use_is_left_alone(bench, monkeypatch):
    monkeypatch.setattr(can, "Bus", lambda *_, **__: pytest.fail("it was opened"))
    with hold_bench(load_bench(bench), "a campaign"):
        findings = examine(bench)
    assert "a campaign" in of(findings, "bench", Level.ERROR)[0]
