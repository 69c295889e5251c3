"""Summed requests, channels that are sent back, and values that wrap or are cut."""

from collections import defaultdict

import pytest

from hil.base.errors import InputError
from hil.base.units import factor
from hil.bench.loop.echo import Echoes
from hil.devices.canbus.reception import Reception
from hil.devices.canbus.scheduler import Scheduler

MS = 1_000_000
DBC = """BU_: ECU CAR
BO_ 1 Acc: 5 ECU
 SG_ Gas : 0|8@1+ (0.1,0) [0|0] "m/s^2" CAR
 SG_ Brake : 8|8@1+ (0.1,0) [0|0] "m/s^2" CAR
 SG_ Net : 16|8@1- (0.1,0) [0|0] "m/s^2" CAR
 SG_ On : 24|1@1+ (1,0) [0|1] "" CAR
BO_ 2 Engine: 3 CAR
 SG_ A : 0|8@1+ (1,0) [0|0] "" ECU
 SG_ B : 8|8@1+ (1,0) [5|200] "" ECU
 SG_ Turn : 16|8@1- (1,0) [0|0] "Grad/s" ECU
"""


@pytest.fixture
def bench(wire):
    def load(received="", sent="", more=""):
        text = f"receive:\n  Acc: {{cycle_ms: 10, map: {{{received}}}}}\n"
        return wire(DBC, f"{text}send:\n  Engine: {{cycle_ms: 10, map: {{{sent}}}, {more}}}\n")

    return load


def encoded(config, **values):
    scheduler = Scheduler(config.wiring.sent, 10 * MS)
    return list(scheduler.due(0, defaultdict(float, values))[0][3]), set(scheduler.saturated)


@pytest.mark.parametrize(
    ("gas", "brake", "wanted"), [(0, 30, -3), (12, 0, 1.2), (5, 20, -1.5), (255, 30, -3)]
)
def test_the_signals_of_a_request_are_summed(bench, gas, brake, wanted):
    config = bench("accel_request: [{signal: Gas, invalid: 255}, {signal: Brake, scale: -1}]")
    reception = Reception(config.wiring.received, config.file.buses)
    reception.take(0, (0, 1, 0, bytes([gas, brake, 0, 0, 0])))
    assert reception.request("accel_request", "accel_active", 0) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("received", "sent", "more", "words"),
    [
        ("accel_request: [Gas, Net]", "", "", ":4: accel_request: Gas and Net .* count it twice"),
        ("accel_request: [Gas, Brake]", "", "", "count it twice"),
        ("brake_request: Brake, accel_active: On", "", "", ":4: .* brake_request is brake_active"),
        ("", "acc_active: A", "", ":6: acc_active cannot be sent back. Map it under `receive`"),
        ("", "speed: {signal: A, delay_ms: 5}", "", ":6: speed: delay_ms is for a channel"),
        ("", "object_0_x: A", "sensor: front", ':6: `sensors.mounted` has no sensor "front"'),
    ],
)
def test_a_mapping_that_would_mislead_is_refused_at_its_line(bench, received, sent, more, words):
    with pytest.raises(InputError, match=words):
        bench(received, sent, more)


def test_a_channel_is_sent_back_after_each_delay_and_dropped_when_stale(bench):
    config = bench("acc_active: On", "acc_active: [A, {signal: Turn, delay_ms: 50}]")
    reception = Reception(config.wiring.received, config.file.buses)
    echoes, scheduler = Echoes(config.wiring, reception), Scheduler(config.wiring.sent, 10 * MS)
    values, frames = defaultdict(float), {}
    for ms in range(0, 300, 10):
        if ms == 20:
            reception.take(ms * MS, (0, 1, 0, bytes([0, 0, 0, 1, 0])))
        echoes.update(ms * MS, values)
        frames[ms] = scheduler.due(ms * MS, values)[0][3]
    assert [ms for ms, data in frames.items() if data[0]] == list(range(20, 130, 10))
    assert [ms for ms, data in frames.items() if data[2]] == list(range(70, 180, 10))


def test_the_delay_counts_from_the_frames_time_and_not_from_when_the_loop_read_it(bench):
    config = bench("acc_active: On", "acc_active: {signal: A, delay_ms: 50}")
    reception = Reception(config.wiring.received, config.file.buses)
    echoes, values, confirmed = Echoes(config.wiring, reception), defaultdict(float), []
    for ms in range(0, 100, 10):
        if ms >= 20:  # in lockstep, a frame is read two ticks after it was sent
            reception.take((ms - 20) * MS, (0, 1, 0, bytes([0, 0, 0, ms >= 50, 0])))
        echoes.update(ms * MS, values)
        confirmed += [ms] * any(values.values())
    assert confirmed == [30 + 50, 90]


def test_counts_wrap_at_the_end_of_their_signal_and_are_not_cut(bench):
    config = bench(sent="odometer: A, timestamp: {signal: B, unit: ms, limits: [0, 99]}")
    assert encoded(config, odometer=3 * 256 + 7.9, timestamp=1.234) == ([7, 34, 0], set())


def test_an_empty_slot_is_not_cut_but_a_near_object_is(bench):
    config = bench(sent="object_0_x: B")
    assert encoded(config) == ([0, 5, 0], set())
    assert encoded(config, object_0_valid=1, object_0_x=2) == ([0, 5, 0], {"object_0_x"})


def test_a_value_that_its_table_lacks_is_cut(bench):
    config = bench(sent="lane_left_type: {signal: A, table: {1: 1, 2: 2}}")
    assert [encoded(config, lane_left_type=kind)[1] for kind in (0, 2, 3)] == [
        set(),
        set(),
        {"lane_left_type"},
    ]


def test_grad_is_degrees(bench):
    assert encoded(bench(sent="yaw_rate: Turn"), yaw_rate=1.0)[0][2] == 57
    assert factor("Grad/Sek", "rad/s") == pytest.approx(0.0174533)


@pytest.mark.parametrize(("unit", "wanted"), [("Grad/ss", "rad/s"), ("Grade", "rad")])
def test_radians_are_never_suggested_for_a_misspelt_grad(unit, wanted):
    with pytest.raises(ValueError, match='Did you mean "deg'):
        factor(unit, wanted)
