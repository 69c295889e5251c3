"""Containers and clusters on a bench's buses. cantools packs and unpacks the other side."""

import cantools
import pytest

from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.devices.canbus.reception import Reception
from hil.devices.canbus.scheduler import Scheduler
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu
from tests.hil.track.logger_files import FOREIGN

MS = 1_000_000
PDUS = [pdu("Speed", 2, header=1), pdu("Lamp", 1, header=0x203), pdu("Rest", 6, header=7)]
LITTLE = (
    "<SYSTEM><SHORT-NAME>Car</SHORT-NAME><CONTAINER-I-PDU-HEADER-BYTE-ORDER>"
    "MOST-SIGNIFICANT-BYTE-LAST</CONTAINER-I-PDU-HEADER-BYTE-ORDER></SYSTEM></ELEMENTS>"
)
SEND = """send:
  Speed: {cycle_ms: 10, map: {speed: {signal: SpeedValue, scale: 0.01}}}
  Lamp: {cycle_ms: 20, map: {indicator_left: LampValue}}
"""
RECEIVE = """receive:
  Speed: {cycle_ms: 10, map: {acc_set_speed: {signal: SpeedValue, scale: 0.01}}}
  Lamp: {cycle_ms: 10, map: {ldw: LampValue}}
"""
VALUES = {"speed": 20.0, "indicator_left": 1.0}


@pytest.fixture
def database(tmp_path):
    box = frame("Box", 0x100, 16, container("Pdus", 16, PDUS))
    (path := tmp_path / "car.arxml").write_text(arxml({"Chassis": [box]}))
    return path


def held(database, frames):
    """For each frame, the value of each PDU."""
    box = cantools.database.load_file(database).get_message_by_name("Box")
    decoded = (box.decode(data, decode_containers=True) for *_, data in frames)
    return [
        {name: value for pdu, values in each if pdu for name, value in values.items()}
        for each in decoded
    ]


def listening(config):
    return Reception(config.wiring.received, config.file.buses, config.wiring.containers)


def test_the_pdus_that_are_due_share_a_frame(wire, database):
    scheduler = Scheduler(wire(database, SEND).wiring.sent, 10 * MS)
    both, one = scheduler.due(0, VALUES), scheduler.due(10 * MS, VALUES)
    assert held(database, both + one) == [
        {"SpeedValue": 2000, "LampValue": 1},
        {"SpeedValue": 2000},
    ]
    assert [(frame_id, len(data)) for _, frame_id, _, data in both + one] == [(256, 12), (256, 6)]


def test_a_restbus_fills_in_the_other_pdus_and_starts_a_second_frame(wire, database):
    wiring = wire(database, SEND, "restbus: {messages: Box, cycle_ms: 20}").wiring
    assert held(database, Scheduler(wiring.sent, 10 * MS).due(0, VALUES)) == [
        {"SpeedValue": 2000, "LampValue": 1},
        {"RestValue": 0},
    ]


def test_a_restbus_keeps_off_a_container_of_the_ecu(wire, database):
    assert not wire(database, RECEIVE, "restbus: {messages: '*', cycle_ms: 20}").wiring.sent


@pytest.mark.parametrize("little", [False, True])
def test_each_pdu_is_received_wherever_it_lies_and_has_its_own_timeout(wire, database, little):
    if little:
        database.write_text(database.read_text().replace("</ELEMENTS>", LITTLE))
    box = cantools.database.load_file(database).get_message_by_name("Box")
    assert (box.header_byte_order == "little_endian") == little
    reception = listening(wire(database, RECEIVE))
    data = box.encode([("Lamp", {"LampValue": 1}), ("Speed", {"SpeedValue": 2500})])
    assert len(reception.take(0, (0, 0x100, 0, data.ljust(20, b"\0")))) == 2
    assert reception.latest == {"ldw": 1, "acc_set_speed": 25}
    reception.take(600 * MS, (0, 0x100, 0, box.encode([(9, b"?"), ("Speed", {"SpeedValue": 0})])))
    assert reception.silent(600 * MS) == ["Lamp"]


def test_a_pdu_that_is_cut_off_is_rejected(wire, database):
    reception = listening(wire(database, RECEIVE))
    assert not reception.take(0, (0, 0x100, 0, bytes.fromhex("00000102C4")))
    assert reception.counts(0)["bus/Speed"]["too_short"] == 1


def test_the_second_pdu_of_a_dbc_container_is_received(wire):
    reception = listening(
        wire(FOREIGN / "pdus.dbc", "receive: {Container: {cycle_ms: 10, map: {ldw: Ldw}}}")
    )
    reception.take(0, (0, 0x100, 0, bytes.fromhex("00000102201C0000020101") + bytes(1)))
    assert reception.latest == {"ldw": 1}


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        ("send: {Box: {cycle_ms: 10}}", "Name its PDUs instead: Speed, Lamp, Rest"),
        (RECEIVE + "send: {Rest: {cycle_ms: 10}}", "under both `send` and `receive`"),
    ],
)
def test_a_mistake_with_a_container_is_refused(wire, database, rest, said):
    with pytest.raises(InputError, match=said):
        wire(database, rest)


def test_a_pdu_takes_no_name_from_a_frame(wire, database):
    frames = [
        frame("Box", 0x100, 16, container("Pdus", 16, PDUS)),
        frame("Plain", 5, 1, pdu("X", 1)),
    ]
    text = arxml({"Chassis": frames}).replace("/P/Plain", "/P/Q/Lamp")
    head, tail = text.split("<CAN-FRAME><SHORT-NAME>Plain", 1)
    inner, rest = tail.split("</CAN-FRAME>", 1)
    package = f"<SHORT-NAME>Q</SHORT-NAME><ELEMENTS><CAN-FRAME><SHORT-NAME>Lamp{inner}</CAN-FRAME>"
    package = f"</ELEMENTS><AR-PACKAGES><AR-PACKAGE>{package}</ELEMENTS></AR-PACKAGE></AR-PACKAGES>"
    database.write_text(head + rest.replace("</ELEMENTS>", package))
    sent = wire(database, "send: {Lamp: {cycle_ms: 10}, Box.Lamp: {cycle_ms: 10}}").wiring.sent
    assert [message.address for message in sent] == [(0, 5, False), (0, 0x100, False, 0x203)]


def test_a_restbus_never_mixes_clusters(wire):
    with pytest.raises(InputError, match=r"two-clusters.yaml:3: .* Body, Chassis. .*`cluster:`"):
        load_bench(FOREIGN / "two-clusters.yaml")
    path, restbus = FOREIGN / "two-clusters.arxml", "restbus: {messages: '*', cycle_ms: 100}"
    assert [m.name for m in wire(path, "", f"cluster: Chassis, {restbus}").wiring.sent] == [
        "Wheels"
    ]
    with pytest.raises(InputError, match='Did you mean "Chassis"'):
        wire(path, "", "cluster: chasis")


def test_messages_that_are_named_may_come_from_two_clusters(wire):
    rest = "send: {Wheels: {cycle_ms: 10}, Window: {cycle_ms: 10}}"
    wiring = wire(FOREIGN / "two-clusters.arxml", rest).wiring
    assert len(wiring.sent) == 2 and "Wheels of Chassis, Window of Body" in wiring.warnings[0]
