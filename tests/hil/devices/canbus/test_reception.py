import math
import struct

import pytest

from hil.base.errors import BenchError, EcuLost
from hil.devices.canbus.reception import Reception

MS = 1_000_000
DBC = """BO_ 1 Steer: 3 Ecu
 SG_ Torque : 0|8@1- (1,0) [0|0] "Nm" Car
 SG_ Count : 8|4@1+ (1,0) [0|0] "" Car
 SG_ Sum : 16|8@1+ (1,0) [0|0] "" Car
BO_ 2 State: 2 Ecu
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" Car
 SG_ Active m0 : 8|8@1+ (1,0) [0|0] "" Car
 SG_ Lamp m1 : 8|8@1+ (1,0) [0|0] "" Car
BO_ 3 Drive: 4 Ecu
 SG_ Accel : 0|32@1- (1,0) [0|0] "" Car
SIG_VALTYPE_ 3 Accel : 1;
"""
STEER = """  Steer:
    cycle_ms: 10
    counter: {signal: Count, last: 14}
    checksum: {signal: Sum, kind: sum}
    map: {steer_request: {signal: Torque, invalid: 0x80}}
"""
STATE = """  State:
    cycle_ms: 10
    map: {steer_active: Active, ldw: {signal: Lamp, invalid: 255}}
"""


@pytest.fixture
def listen(wire):
    def build(*sections):
        config = wire(DBC, "receive:\n" + "".join(sections))
        return Reception(config.wiring.received, config.file.buses)

    return build


def steer(torque, count, off_by=0):
    return 0, 1, 0, bytes([torque, count, torque + count + off_by])


def torque(reception, ms):
    return reception.request("steer_request", "steer_active", ms * MS)


@pytest.mark.parametrize(
    ("frame", "fault", "words"),
    [
        (steer(9, 2, off_by=1), "bad_checksum", "bad checksum"),
        (steer(9, 1), "stuck_counter", "stuck counter"),
        (steer(9, 15), "bad_counter", "out of range"),
        ((0, 1, 0, b"\x09\x02"), "too_short", "shorter"),
    ],
)
def test_a_rejected_frame_never_steers_and_is_an_incident(listen, frame, fault, words):
    reception = listen(STEER)
    for count in range(17):  # once round the counter
        reception.take(0, steer(3 if count % 2 == 0 else 9, count % 15))
    for ms in range(10, 200, 10):
        assert not reception.take(ms * MS, frame)
        assert torque(reception, ms) == (3 if ms <= 100 else None)
    assert reception.counts(200 * MS) == {"bus/Steer": {"frames": 36, fault: 19}}
    assert reception.rejections(5 * MS)[1] == {
        "time": 0.015,
        "message": "bus/Steer",
        "fault": fault,
    }
    with pytest.raises(EcuLost, match=words):
        reception.require_valid_frames()


def test_a_rule_that_never_held_is_not_blamed_on_the_ecu(listen):
    reception = listen(STEER)
    reception.take(0, steer(3, 0, off_by=1))
    with pytest.raises(BenchError, match="bad checksum from the start") as raised:
        reception.require_talking(600 * MS, "is silent")
    assert not isinstance(raised.value, EcuLost)


@pytest.mark.parametrize(
    ("rule", "frames", "words"),
    [
        (
            "over: Count",
            [*((0, n) for n in range(15)), (5, 0)],
            "checksum with a new value of Torque",
        ),
        ("", [(3, n) for n in range(16)], "out of range with a new value of Count"),
    ],
)
def test_a_rule_that_held_only_while_a_signal_rested_is_not_blamed_on_the_ecu(
    listen, rule, frames, words
):
    reception = listen(STEER.replace("kind: sum", f"kind: sum, {rule}"))
    for frame in frames:
        reception.take(0, steer(*frame))
    with pytest.raises(BenchError, match=words) as raised:
        reception.require_valid_frames()
    assert not isinstance(raised.value, EcuLost)


def test_rejected_frames_are_tolerated_only_as_far_as_the_bench_file_says(listen):
    reception = listen(STEER, "    tolerated: 1\n")
    for count in (0, 1, 1):
        reception.take(0, steer(3, count))
    reception.require_valid_frames()
    reception.take(0, steer(3, 1))
    with pytest.raises(EcuLost):
        reception.require_valid_frames()


def test_lost_and_padded_frames_are_counted_and_believed(listen):
    reception = listen(STEER)
    reception.take(0, steer(3, 13))
    reception.take(0, (0, 1, 0, steer(4, 1)[3] + b"\xaa"))
    assert torque(reception, 0) == 4
    assert reception.counts(0)["bus/Steer"] == {"frames": 2, "lost": 2, "too_long": 1}
    assert reception.counts(501 * MS)["bus/Steer"]["timeout"] == 1


def test_a_request_needs_a_fresh_gate_even_from_another_message(listen):
    reception = listen(STEER, STATE)
    reception.take(0, steer(3, 0))
    assert torque(reception, 0) is None
    reception.take(0, (0, 2, 0, b"\x00\x01"))
    assert torque(reception, 0) == 3
    reception.take(150 * MS, steer(3, 1))
    reception.take(150 * MS, (0, 2, 0, b"\x01\x01"))  # the other page
    assert torque(reception, 150) is None


def test_an_invalid_code_or_a_nan_moves_nothing(listen):
    reception = listen(STEER, "  Drive: {cycle_ms: 10, map: {accel_request: Accel}}\n")
    for count, (raw, accel) in enumerate([(0x80, math.nan), (3, 1.5), (0x80, math.inf)]):
        reception.take(0, steer(raw, count))
        reception.take(0, (0, 3, 0, struct.pack("<f", accel)))
        requests = torque(reception, 0), reception.request("accel_request", "accel_active", 0)
        assert requests == ((3, 1.5) if raw == 3 else (None, None))


def test_a_flag_that_stays_invalid_is_not_taken_for_off(listen):
    reception = listen(STATE)
    for payload in (b"\x00\x01", b"\x01\xff"):
        reception.take(0, (0, 2, 0, payload))
    assert "ldw" not in reception.latest
    with pytest.raises(BenchError, match="without a valid ldw"):
        reception.require_talking(0, "is silent")


@pytest.mark.parametrize(("keys", "asked"), [("", None), (", invalid: []", 12.7)])
def test_a_code_that_the_dbc_names_as_no_value_is_no_request(wire, keys, asked):
    dbc = 'BO_ 1 M: 1 A\n SG_ S : 0|8@1- (0.1,0) [0|0] "m/s2" A\nVAL_ 1 S 127 "SNA" ;\n'
    config = wire(
        dbc, f"receive: {{M: {{cycle_ms: 10, map: {{accel_request: {{signal: S{keys}}}}}}}}}"
    )
    reception = Reception(config.wiring.received, config.file.buses)
    reception.take(0, (0, 1, 0, b"\x7f"))
    assert reception.request("accel_request", "accel_active", 0) == pytest.approx(asked)
