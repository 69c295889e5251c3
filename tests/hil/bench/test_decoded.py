"""A recording's frames as DBC signals. The expected values are worked out from the bytes."""

import hashlib

import pytest

from evaluation.trace import Channel, Trace
from hil.base.errors import InputError
from hil.bench.decoded import decode_traffic, with_bus_signals
from hil.bench.loop.recording import Traffic
from hil.devices.canbus.database_file import DatabaseFile
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE

DBC = """BU_: ECU
BO_ 256 Status: 2 ECU
 SG_ Lamp : 0|2@1+ (1,0) [0|3] "" ECU
 SG_ Torque : 8|8@1- (0.5,0) [-60|60] "Nm" ECU
BO_ 257 Silent: 1 ECU
 SG_ Flag : 0|1@1+ (1,0) [0|1] "" ECU
BO_ 258 Pages: 2 ECU
 SG_ Page M : 0|8@1+ (1,0) [0|1] "" ECU
 SG_ First m0 : 8|8@1+ (1,0) [0|255] "" ECU
 SG_ Second m1 : 8|8@1+ (2,0) [0|510] "" ECU
VAL_ 256 Lamp 0 "off" 1 "on";
VAL_ 256 Torque 128 "SNA";
"""
TRACE = Trace({"speed": Channel.of([0, 1], [20, 20])})


@pytest.fixture
def decode(tmp_path):
    path = tmp_path / "car.dbc"
    path.write_bytes(DBC.encode())
    digest = hashlib.sha256(DBC.encode()).hexdigest()

    def decode(received, sent=(), buses=("car",)):
        files = [DatabaseFile(bus, path, digest) for bus in buses]
        return decode_traffic(Traffic(buses, sent, received), files)

    return decode


def status(lamp, torque=0, bus=0, flags=0):
    return bus, 256, flags, bytes((lamp, torque))


def test_a_signal_has_its_unit_its_value_names_and_its_sender(decode):
    can = decode([(0.1, status(1, 0xFC))], [(0.0, [(0, 258, 0, b"\1\7")])])
    torque, second = can.find("Status.Torque"), can.find("car/Pages.Second")
    assert (torque.unit, torque.sent, list(torque.channel().values)) == ("Nm", False, [-2])
    assert torque.value_names == torque.no_value == {-64: "SNA"}
    assert (second.sent, list(second.channel().values)) == (True, [14])
    assert not len(can.find("Pages.First").channel())
    assert can.frame(0).values == {"Pages.Page": 1, "Pages.Second": 14}


def test_a_trace_has_a_signal_from_t0_to_the_end_without_the_lead_in(decode):
    frames = [(-2, status(1)), (-0.01, status(0)), (0.5, status(2)), (1.2, status(3))]
    trace = with_bus_signals(TRACE, decode(frames))
    lamp = trace["Status.Lamp"]
    assert (list(lamp.time), list(lamp.values)) == ([0, 0.5], [0, 2])
    assert list(trace.channels) == ["speed"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Status.Lump", 'Did you mean "Status.Lamp"'),
        ("Silent.Flag", "no frame with Silent.Flag came"),
        ("Pages.First", "no frame with Pages.First came"),
    ],
)
def test_a_signal_that_is_not_there_is_an_error_and_never_an_empty_channel(decode, name, said):
    trace = with_bus_signals(TRACE, decode([(0, status(1)), (0, (0, 258, 0, b"\1\7"))]))
    assert name not in trace
    with pytest.raises(KeyError, match=said):
        trace[name]


def test_a_message_on_two_buses_needs_its_bus(decode):
    can = decode([(0, status(1)), (0, status(2, bus=1))], buses=("left", "right"))
    assert [can.find(f"{bus}/Status.Lamp").channel().values[0] for bus in ("left", "right")] == [
        1,
        2,
    ]
    with pytest.raises(ValueError, match=r"Write left/Status\.Lamp or right/Status\.Lamp"):
        can.find("Status.Lamp")


def test_error_remote_extended_and_short_frames_give_no_value(decode):
    odd = [status(3, 9, flags=flags) for flags in (ERROR, REMOTE, EXTENDED)]
    can = decode(list(enumerate([status(1, 4), *odd, (0, 256, 0, b"\2")])))
    assert list(can.find("Status.Torque").channel().values) == [2]
    assert list(can.find("Status.Lamp").channel().values) == [1, 2]
    assert (len(can.frames), can.frame(1).values) == (5, {})


def test_a_database_that_changed_after_the_bench_was_loaded_is_refused(decode, tmp_path):
    (tmp_path / "car.dbc").write_text(DBC.replace("0.5", "5"))
    with pytest.raises(InputError, match="has changed"):
        decode([(0, status(1))]).find("Status.Torque")
