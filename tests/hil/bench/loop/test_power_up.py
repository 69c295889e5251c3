"""An ECU on a bus whose queue fills without it, in the bench's own time: nothing here sleeps."""

import re
from contextlib import closing
from types import SimpleNamespace

import pytest

from evaluation import RunResult, Verdict
from hil.bench.config import load_bench
from hil.bench.loop import connection
from hil.bench.loop.clock import LockstepClock
from hil.bench.loop.recording import with_bench_notes
from hil.bench.loop.waiting import await_restart, outage, pause
from hil.bench.runs import controller
from hil.bench.runs.controller import BenchController
from hil.devices.canbus.frames import ERROR
from hil.devices.canbus.trouble import BusTrouble, Mishaps, Symptom
from hil.devices.link.wire import pack
from hil.devices.osi import publisher
from hil.report.words import words_in
from stimulus.scenario import Start
from tests.hil.brief_runs import Brief, brief

DBC = """BO_ 1 Tick: 1 X
BO_ 2 Status: 2 ECU
 SG_ Uptime : 0|16@1+ (0.01,0) [0|0] "s" X
"""
BENCH = """timing: {priority: false, arming_timeout: %g}
buses: {car: {interface: virtual, channel: x, dbc: car.dbc}}
send: {Tick: {cycle_ms: 10}}
receive: {Status: {cycle_ms: 10, map: %s}}
"""
NEVER = 1e9


class Wire:
    """The transport and all behind it. Its spans are in s from connecting."""

    idled, reopening, carried = 0, False, b""

    def __init__(self, off=(), open_wire=(), noisy=(), refusing=(), crowded=(), deep=False):
        self.spans = SimpleNamespace(
            off=off, open_wire=open_wire, noisy=noisy, refusing=refusing, crowded=crowded
        )
        self.deep = deep  # its queue never fills, and it reports nothing
        self.booted, self.backlog, self.mishaps = -100.0, 0, Mishaps()

    def exchange(self, now, frames, osi=()):
        time, self.carried = now / 1e9, pack(frames)
        at = SimpleNamespace(
            **{k: any(a <= time < b for a, b in own) for k, own in vars(self.spans).items()}
        )
        alone = at.off or at.open_wire
        self.booted = time if at.off else self.booted
        self.backlog += alone
        self.mishaps = Mishaps(retried={"car"} if at.crowded else set())
        if frames and (at.refusing or (alone and self.backlog > 10 and not self.deep)):
            self.mishaps.troubles.append(BusTrouble.of_sending("car", OSError("queue is full")))
        arrivals = [(now, time, (0, 0, ERROR, b""))] * (at.noisy or (alone and not self.deep))
        uptime = round((time - self.booted) * 100).to_bytes(2, "little")
        return arrivals + [(now, time, (0, 2, 0, uptime))] * (not alone)

    def drop_backlog(self):
        self.backlog = 0
        return True

    def close(self):
        pass


class Dipped(Brief):
    """As an injected dip does, it makes an outage from 2 s to 3 s after connecting."""

    def __init__(self, loops):
        super().__init__(seconds=14)
        self.course = self.dip(loops)

    def dip(self, loops):
        yield from pause(loops[-1], 2 - loops[-1].now / 1e9)
        with outage(loops[-1]):
            yield from pause(loops[-1], 1)
            yield from await_restart(loops[-1], "the dip")

    def step(self, world, time, ecu):
        next(self.course, None)
        return False


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """At a standstill, T0 comes within 2 s of the ECU's start."""
    monkeypatch.setattr(connection, "RealtimeClock", lambda: LockstepClock(lambda: None))
    monkeypatch.setattr(controller, "Idling", lambda *_: None)
    (tmp_path / "car.dbc").write_text(DBC)

    def drive(wire, uptime=True, dipped=False, speed=0.0, arming_timeout=10, more=""):
        monkeypatch.setattr("hil.devices.realtime.RealtimeTransport", lambda *_: wire)
        mapped = "{ecu_uptime: Uptime}" if uptime else "{}"
        (tmp_path / "bench.yaml").write_text(BENCH % (arming_timeout, mapped) + more)
        with closing(BenchController(load_bench(tmp_path / "bench.yaml"))) as bench:
            bench.observer = (loops := []).append
            return brief(bench, scenario=Dipped(loops) if dipped else Brief(Start(speed), 6))

    return drive


def outcome(recording):
    """Each of these reasons can end up in a report, so it must have its Chinese."""
    assert recording.fault.verdict is Verdict.ERROR
    chinese = words_in("zh").sentence(recording.fault.reason)
    assert not re.search(r"\b(the|Check|within|frames)\b", chinese), "add to reasons.zh.toml"
    return recording.fault.reason, recording.fault.incident


@pytest.mark.parametrize("deep", [False, True])
@pytest.mark.parametrize("boot", [0.3, 3, 8, 9.9])
def test_a_late_ecu_is_waited_for_and_gets_no_backlog(drive, boot, deep):
    recording = drive(wire := Wire(off=[(0, boot)], deep=deep))
    assert (recording.fault, wire.backlog, recording.details["error_frames"]) == (None, 0, {})
    assert deep or recording.details["power_up"]["car"].keys() == {"error_frames", "full_queue"}


@pytest.mark.parametrize("off", [[(0, 1), (1.02, 4)], [(0, 1), (1.5, 4)]])
def test_nor_does_one_whose_boot_loader_talks_first(drive, off):
    recording = drive(wire := Wire(off=off, deep=True), uptime=False, speed=20.0)
    assert (recording.fault, wire.backlog) == (None, 0)


def test_one_that_never_boots_gives_one_message_with_what_the_bus_showed(drive):
    reason, _ = outcome(drive(Wire(off=[(0, NEVER)])))
    assert reason.startswith(
        "the ECU is silent: no Status within 10 s; the bus car had a full send queue and "
        "error frames. Check the ECU's power"
    )


@pytest.mark.parametrize(
    ("wire", "words"),
    [
        ({"noisy": [(0, NEVER)]}, "has error frames"),
        ({"refusing": [(0, NEVER)]}, "cannot send"),
        ({"noisy": [(4, 4.01)]}, "has error frames (1)"),
        ({"refusing": [(4, 4.01)]}, "cannot send"),
        ({"open_wire": [(4, 5)]}, "has error frames"),
        ({"crowded": [(4, 4.01), (5, 5.01)]}, "a full send queue more than once"),
    ],
)
def test_tolerance_ends_with_the_power_up_and_a_bus_fault_is_no_incident(drive, wire, words):
    reason, incident = outcome(drive(Wire(off=[(0, 0.3)], **wire)))
    assert (words in reason, incident) == (True, False)


def test_one_full_queue_in_a_run_is_only_noted(drive):
    recording = drive(Wire(crowded=[(4, 4.01)]))
    assert (recording.fault, recording.details["full_queues"]) == (None, {"car": 1})


@pytest.mark.parametrize(
    ("off", "uptime", "words"),
    [
        ([(4, 4.3)], True, "the ECU reset"),
        ([(4, 12)], True, "the ECU reset"),
        ([(0.05, 0.35)], True, "the ECU reset"),  # while the bench still waits for calm
        ([(4, 4.3)], False, "It reset or stopped"),
        ([(4, NEVER)], True, "It reset or stopped"),
    ],
)
def test_a_reset_that_first_shows_as_a_bus_fault_is_still_an_incident(drive, off, uptime, words):
    reason, incident = outcome(drive(Wire(off=off), uptime))
    assert (words in reason, incident) == (True, True)


@pytest.mark.parametrize("boot", [0, 0.3, 8])
def test_the_boot_after_a_dip_is_tolerated(drive, boot):
    recording = drive(wire := Wire(off=[(2.5, 3.1 + boot)]), dipped=True)
    assert (recording.fault, wire.backlog) == (None, 0)


def test_a_dip_that_the_ecu_rides_out_does_not_excuse_lost_frames(drive):
    reason, incident = outcome(drive(Wire(refusing=[(2.5, 2.52)]), dipped=True))
    assert ("cannot send" in reason, incident) == (True, False)


def test_a_dip_excuses_one_reset_and_not_a_second(drive):
    reason, incident = outcome(drive(Wire(off=[(2.5, 4), (4.05, 4.4)]), dipped=True))
    assert ("reset once more after the dip" in reason, incident) == (True, True)


@pytest.mark.parametrize(
    ("troubles", "words"),
    [([BusTrouble("it does not open", "car", Symptom.CLOSED)], "does not open"), ([], "hangs")],
)
def test_an_adapter_that_does_not_open_again_is_not_the_ecus_fault(drive, troubles, words):
    class Unplugged(Wire):
        def exchange(self, now, frames, osi=()):
            self.mishaps, self.reopening = Mishaps(troubles), True
            return []

    reason, incident = outcome(drive(Unplugged()))
    assert (words in reason, incident) == (True, False)


def test_a_tick_that_is_skipped_after_a_late_one_is_a_whole_period_late(drive, monkeypatch):
    class Late(LockstepClock):
        def wait_until(self, deadline):
            return super().wait_until(deadline) + 6_000_000 * (deadline == 5 * 10**9)

    monkeypatch.setattr(connection, "RealtimeClock", lambda: Late(lambda: None))
    timing = drive(Wire()).timing
    assert (timing.missed_ticks, timing.lateness_max) == (1, 0.01)


def test_a_silence_that_is_shorter_than_the_timeout_is_noted(drive):
    recording = drive(Wire(off=[(4, 4.3)], deep=True), uptime=False)
    assert recording.fault is None
    assert recording.details["silences"] == {"in_run": pytest.approx(0.3, abs=0.011)}
    (note,) = with_bench_notes(RunResult(Verdict.PASS, "", 1), None, recording.details).notes
    assert "may have reset" in note


def test_so_is_one_soon_after_the_boot_but_not_the_boot_or_a_dip(drive):
    recording = drive(Wire(off=[(0, 1), (1.5, 4)], deep=True), uptime=False, speed=20.0)
    assert recording.details["silences"] == {"before_run": pytest.approx(2.5, abs=0.011)}
    assert "silences" not in drive(Wire(off=[(0, 0.3), (2.5, 4)]), dipped=True).details


def test_a_reset_in_a_later_lead_in_is_an_incident_without_an_uptime_too(drive):
    wire = Wire(off=[(3, 4.5)], deep=True)
    recording = drive(wire, uptime=False, speed=30.0, arming_timeout=1)
    assert outcome(recording) == ("the ECU fell silent in the lead-in: no Status", True)


@pytest.fixture
def subscribed(drive, monkeypatch):
    """Drives an ECU that wakes on the bench's first frame, and subscribes in these spans."""

    def subscribed(*spans, off=(), speed=0.0):
        class Waking(Wire):
            woken, time = False, 0.0

            def exchange(self, now, frames, osi=()):
                self.woken, self.time = self.woken or bool(frames), now / 1e9
                return super().exchange(now, frames) if self.woken else []

        class Subscribers:
            def __init__(self, socket, topics):
                self.missing = set(topics)

            def update(self):
                there = wire.woken and any(a <= wire.time < b for a, b in spans)
                self.missing = set() if there else {"lanes"}

            def close(self):
                pass

        monkeypatch.setattr(publisher, "Subscribers", Subscribers)
        more = "streams: {lanes: zeromq}\nzeromq: {bind: true, endpoint: 'tcp://127.0.0.1:*'}"
        return drive(wire := Waking(off=off), speed=speed, more=more)

    return subscribed


@pytest.mark.parametrize("spans", [[(8, NEVER)], [(0.1, 0.5), (8, NEVER)]])
def test_frames_go_out_while_the_bench_waits_for_a_subscriber(subscribed, spans):
    recording = subscribed(*spans, off=[(0, 0.05)])
    first_frame, _ = recording.traffic.sent[0]
    assert (recording.fault, first_frame < -8) == (None, True)


@pytest.mark.parametrize(
    ("spans", "off", "words", "incident"),
    [
        ([], [], "within 10 s. Start the ECU's OSI input", False),  # the endpoint may be wrong
        ([(0, 0.5)], [], "within 10 s. Start the ECU's OSI input", True),
        ([], [(0, NEVER)], "it is silent on CAN too; the bus car had a full send queue", True),
    ],
)
def test_a_subscriber_that_stays_away_is_told_from_a_dead_ecu(
    subscribed, spans, off, words, incident
):
    reason, charged = outcome(subscribed(*spans, off=off))
    assert (words in reason, reason.count("has not subscribed"), charged) == (True, 1, incident)
