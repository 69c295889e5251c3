"""One contract for the bench's CAN layer, run over each adapter's real python-can driver."""

import json
import os
import time
from contextlib import closing

import pytest

from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from hil.devices.canbus.adapters.habits import blind_to_errors
from hil.devices.canbus.frames import BIT_RATE_SWITCH, ERROR, EXTENDED, FD
from hil.devices.canbus.trouble import Symptom
from hil.devices.realtime import RealtimeTransport
from hil.schema.bench.can import BusSection
from tests.closed_loop.patience import until
from tests.hil.brief_runs import brief
from tests.hil.devices.canbus.adapters.controller import OnWire

pytestmark = pytest.mark.realtime
FAST = {"data_bitrate": 2_000_000}
WITH_FD = ("socketcan", "vcan", "vector", "pcan", "kvaser", "ixxat", "slcan", "libtosun", "zlgcan")
#: As the bench holds a frame, and as it is on the wire.
CLASSIC = [
    ((0x123, 0, b"\1\2\3"), OnWire(0x123, b"\1\2\3")),
    ((0x18DA10F1, EXTENDED, bytes(range(8))), OnWire(0x18DA10F1, bytes(range(8)), True)),
]
FLEXIBLE = [
    (
        (0x7E0, FD | BIT_RATE_SWITCH, bytes(range(64))),
        OnWire(0x7E0, bytes(range(64)), fd=True, brs=True),
    ),
    ((0x1ABCDE, EXTENDED | FD, bytes(range(12))), OnWire(0x1ABCDE, bytes(range(12)), True, True)),
]


def only(*names):
    return pytest.mark.parametrize("adapter", names, indirect=True)


def opened(*buses):
    sections = {f"bus{n}": BusSection(dbc="car.dbc", **keys) for n, keys in enumerate(buses)}
    return closing(RealtimeTransport(sections, "", time.perf_counter_ns, 10**7))


def passed(controller, count):
    until(lambda: len(controller.queue) >= count)
    return [frame for frame, _ in controller.transmit(100)]


def heard(transport, last):
    """All frames up to that one."""
    frames = []

    def collect():
        frames.extend(frame for _, _, frame in transport.exchange(0, ()))
        assert not transport.mishaps.troubles
        return last in frames

    until(collect)
    return frames


def sends(transport, controller, pairs, bus=0):
    transport.exchange(0, [(bus, *ours) for ours, _ in pairs])
    assert not transport.mishaps.troubles
    return passed(controller, len(pairs)) == [theirs for _, theirs in pairs]


def receives(transport, controller, pairs, bus=0):
    for _, theirs in pairs:
        controller.hear(theirs._replace(id=theirs.id + 1))
    expected = [(bus, frame_id + 1, *rest) for (frame_id, *rest), _ in pairs]
    return heard(transport, expected[-1]) == expected


def test_classic_frames_go_out_and_come_in(adapter):
    with opened(adapter.keys()) as transport:
        assert sends(transport, adapter.channels[0], CLASSIC)
        assert receives(transport, adapter.channels[0], CLASSIC)


@only(*WITH_FD)
def test_fd_frames_go_out_and_come_in_and_an_odd_length_is_padded(adapter):
    odd = (0x55, FD, b"\7" * 10), OnWire(0x55, b"\7" * 10 + b"\0\0", fd=True)
    with opened(adapter.keys(**FAST)) as transport:
        assert sends(transport, adapter.channels[0], [*CLASSIC, *FLEXIBLE, odd])
        assert receives(transport, adapter.channels[0], CLASSIC + FLEXIBLE)


@only(*WITH_FD[2:])
@pytest.mark.parametrize("data_bitrate", [2_000_000, 5_000_000])
def test_both_bit_rates_reach_the_adapter(adapter, data_bitrate):
    with opened(adapter.keys(bitrate=250_000, data_bitrate=data_bitrate)):
        own = adapter.channels[0]
        assert (until(lambda: own.data).bitrate, own.nominal.bitrate) == (data_bitrate, 250_000)


@only("vector", "pcan", "kvaser", "ixxat")
def test_fd_sample_points_reach_the_adapter(adapter):
    with opened(adapter.keys(**FAST, sample_point=87.5, data_sample_point=75)):
        own = adapter.channels[0]
        assert (own.nominal, own.data) == ((500_000, 87.5), (2_000_000, 75))


@only("vector", "pcan", "kvaser", "canalystii")
def test_a_classic_sample_point_reaches_the_adapter(adapter):
    with opened(adapter.keys(sample_point=75)):
        assert adapter.channels[0].nominal == (500_000, 75)


@only("pcan")
def test_a_bit_rate_without_a_preset_does_not_become_500_kbit(adapter):
    with opened(adapter.keys(bitrate=400_000)):
        assert adapter.channels[0].nominal.bitrate == 400_000


@only("pcan", "kvaser", "vector", "ixxat")
def test_a_timing_that_is_written_out_in_the_options_holds(adapter):
    timing = {"f_clock": 80_000_000, "nom_brp": 2, "nom_tseg1": 59, "nom_tseg2": 20, "nom_sjw": 8}
    timing |= {"data_brp": 2, "data_tseg1": 12, "data_tseg2": 7, "data_sjw": 4}
    with opened(adapter.keys(**FAST, options=timing)):
        own = adapter.channels[0]
        assert (own.nominal, own.data) == ((500_000, 75), (2_000_000, 65))


@pytest.mark.parametrize("mode", [{}, FAST], ids=["classic", "fd"])
def test_an_error_frame_is_reported_unless_the_bench_says_that_it_cannot_be(adapter, mode):
    keys = adapter.keys(**(mode if adapter.name in WITH_FD else {}))
    with opened(keys) as transport:
        adapter.channels[0].hear(OnWire(error=True))
        adapter.channels[0].hear(OnWire(9, b"\1"))
        errors = heard(transport, (0, 9, 0, b"\1"))[:-1]
    blind = blind_to_errors({"car": BusSection(dbc="car.dbc", **keys)})
    assert [flags & ERROR for _, _, flags, _ in errors] == ([] if blind else [ERROR])
    assert all(frame_id >= 0 for _, frame_id, _, _ in errors)


@only("pcan")
@pytest.mark.parametrize("mode", [{}, FAST], ids=["classic", "fd"])
def test_a_status_message_is_no_data_frame_and_tells_of_lost_frames(adapter, mode):
    frames, troubles = [], []
    with opened(adapter.keys(**mode)) as transport:
        for code in (0x08, 0x00, 0x48):  # the warning limit, back to normal, and a queue overrun
            adapter.channels[0].hear(OnWire(1, code.to_bytes(4, "big"), status=True))
        adapter.channels[0].hear(OnWire(9, b"\1"))

        def collect():
            frames.extend(frame for _, _, frame in transport.exchange(0, ()))
            troubles.extend(transport.mishaps.troubles)
            return frames

        until(collect)
        collect()
    assert frames == [(0, 9, 0, b"\1")]
    assert ["read too late" in str(trouble) for trouble in troubles] == [True]


def test_two_buses_on_one_device_keep_their_frames_and_bit_rates_apart(adapter):
    first, second = adapter.channels[1], adapter.channels[0]
    with opened(adapter.keys(1, bitrate=125_000), adapter.keys(0)) as transport:
        assert sends(transport, first, CLASSIC[:1], bus=0)
        assert sends(transport, second, CLASSIC[1:], bus=1)
        assert receives(transport, second, CLASSIC, bus=1)
        assert receives(transport, first, CLASSIC, bus=0)
    if adapter.name not in ("socketcan", "vcan"):  # whose bit rates are the system's
        assert (first.nominal.bitrate, second.nominal.bitrate) == (125_000, 500_000)


@only("socketcan", "vector", "pcan", "kvaser", "ixxat")
def test_a_frame_that_meets_a_full_queue_is_offered_again(adapter):
    with opened(adapter.keys()) as transport:
        adapter.channels[0].refusals, transport.retrying = 1, True
        assert sends(transport, adapter.channels[0], CLASSIC)
        assert transport.mishaps.retried == {"bus0"}


@only("slcan")
def test_a_host_that_stalls_just_after_a_write_is_no_bus_fault(adapter, monkeypatch):
    from serial import serialposix

    class Stalled(serialposix.Timeout):
        def time_left(self):
            return self.duration and 0

    with opened(adapter.keys()) as transport:
        monkeypatch.setattr(serialposix, "Timeout", Stalled)
        assert sends(transport, adapter.channels[0], CLASSIC)


@only("slcan")
def test_a_serial_port_that_takes_nothing_more_is_a_full_queue(adapter):
    far_end, port = os.openpty()
    keys = adapter.keys() | {"channel": os.ttyname(port)}
    with os.fdopen(far_end), os.fdopen(port), opened(keys) as bus:
        until(lambda: bus.exchange(0, [(0, *CLASSIC[1][0])] * 500) or bus.mishaps.troubles)
    assert [trouble.symptom for trouble in bus.mishaps.troubles] == [Symptom.FULL_QUEUE]


BENCH = """timing: {stall_limit_ms: 60000, arming_timeout: 30}
buses: {car: %s}
send: {Motion: {cycle_ms: 10}, Body: {cycle_ms: 10, map: {ignition: Ignition}}}
receive: {Warnings: {cycle_ms: 10, map: {ldw: Ldw}, timeout_ms: 20000}}
sequences: {restart: {when: before_run, steps: [{cycle: ignition, duration: 0.6}]}}
"""


class Ecu:
    """It moves with the bench's ticks, and acknowledges only while its ignition is on."""

    def __init__(self, controller, bus_off):
        self.controller, self.bus_off = controller, bus_off
        self.stale, self.fresh = 0, 0  # frames that it got once the bench had heard it again
        self.returned = None

    def __call__(self, loop):
        own, on = self.controller, bool(loop.world.controls["ignition"])
        if on and not own.acknowledged:
            own.bus_off, self.returned = self.bus_off, loop.connection.clock.now()
        own.acknowledged = on
        back = self.returned is not None and loop.reception.all_heard_since(self.returned)
        counts = back and not loop.connection.transport.reopening
        catching_up = loop.connection.clock.now() > loop.now + loop.period  # after a stall
        for _, fresh in own.transmit(0 if catching_up else 3):
            if counts:
                self.fresh, self.stale = self.fresh + fresh, self.stale + (not fresh)
        if on:
            own.hear(OnWire(0x90, bytes(3)))


def cycled(adapter, folder, bus_off=False, kind=Ecu):
    keys = adapter.keys(dbc=["vehicle.dbc", "adas.dbc"])
    (folder / "bench.yaml").write_text(BENCH % json.dumps(keys))
    with closing(BenchController(load_bench(folder / "bench.yaml"))) as bench:
        bench.observer = ecu = kind(adapter.channels[0], bus_off)
        return brief(bench), ecu


def test_after_a_power_cycle_the_run_counts_and_no_stale_frame_is_sent(adapter, tmp_path):
    recording, ecu = cycled(adapter, tmp_path)
    assert recording.fault is None
    # Of 120. The kernel's ten cannot be dropped, and a command to slcan takes time to act.
    allowed = {"socketcan": 10, "vcan": 10, "slcan": 60}.get(adapter.name, 0)
    assert (ecu.stale <= allowed, ecu.fresh > 0) == (True, True)


@only("pcan", "vector")
def test_a_controller_that_went_bus_off_in_the_power_cycle_is_reopened(adapter, tmp_path):
    recording, ecu = cycled(adapter, tmp_path, bus_off=True)
    assert (recording.fault, ecu.stale, ecu.fresh > 0) == (None, 0, True)


@only("socketcan")
def test_frames_that_an_earlier_connection_left_in_the_queue_are_no_second_sender(
    adapter, tmp_path
):
    class Looping(Ecu):
        def __call__(self, loop):
            if loop.world.controls["ignition"] and not self.controller.acknowledged:
                self.controller.hear(OnWire(0x100, b"\xff" * 8))  # Motion, as it never is now
            super().__call__(loop)

    recording, _ = cycled(adapter, tmp_path, kind=Looping)
    assert (recording.fault, recording.details["power_up"]["car"]["other_sender"]) == (None, 1)
