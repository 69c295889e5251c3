import csv
import re
from collections import Counter, defaultdict
from dataclasses import replace

import can
import pytest

from hil.devices.canbus.codec import extract
from hil.devices.canbus.health import Health
from hil.devices.canbus.protection import Crc
from hil.devices.canbus.scheduler import Outgoing
from tests.manual import page

PAGE = page("can.md")
RULES = dict(re.findall(r"^\| ([^|]+) \| `(\{signal: .*\})` \|", PAGE, re.M))
LIST = list(range(1, 17))
PROFILE_2 = bytes.fromhex("1b 98 31 0d 18 9b 65 08 1d 9e 37 0b 1e 9d cd 0e")


def plain_message(wire, length, protection):
    dbc = f'BO_ 291 M: {length} A\n SG_ Sum : 0|8@1+ (1,0) [0|0] "" B\n'
    dbc += ' SG_ Count : 8|4@1+ (1,0) [0|0] "" B\n'
    return wire(dbc, f"send: {{M: {{cycle_ms: 10, {protection}}}}}").wiring.sent[0]


def first_frames(message, count):
    outgoing = Outgoing(message, 0, Counter())
    return [outgoing.frame({})[3] for _ in range(count)]


@pytest.mark.parametrize(
    ("e2e", "length", "expected"),
    [
        *((f"profile: {p}, data_id: 0x123", 8, ["cc00", "9101"]) for p in (1, 11)),
        *((f"profile: {p}, data_id: 0x123, mode: nibble", 8, ["2a10", "7711"]) for p in (1, 11)),
        ("profile: 1, data_id: 0x123, mode: alt", 8, ["ce00", "0201"]),
        ("profile: 1, data_id: 0x123, mode: low", 8, ["ce00", "9301"]),
        ("profile: 11, data_id: 0x123, mode: nibble, offset: 8", 16, ["00" * 8 + "7d10"]),
        *(
            (
                f"profile: {p}, data_id: {LIST}",
                8,
                [f"{PROFILE_2[n - 1]:02x}{n:02x}" for n in range(16)],
            )
            for p in (2, 22)
        ),
        (f"profile: 22, data_id: {LIST}, offset: 8", 16, [None, "00" * 8 + "1401"]),
        (
            "profile: 4, data_id: 0x0A0B0C0D",
            16,
            ["001000000a0b0c0d862b0556", "001000010a0b0c0da58e6807"],
        ),
        ("profile: 5, data_id: 0x1234", 8, ["1cca00", "cf8d01"]),
    ],
)
def test_e2e_vectors_are_sent_and_accepted_and_any_flipped_bit_is_not(wire, e2e, length, expected):
    message = plain_message(wire, length, f"e2e: {{{e2e}}}")
    frames, health = first_frames(message, 300), Health(message)
    for frame, vector in zip(frames, expected, strict=False):
        assert vector is None or frame.hex() == vector.ljust(2 * length, "0")
    assert all(health.accept(0, frame) for frame in frames)
    assert health.counts == {"frames": 300}
    for bit in range(8 * length):
        flipped = (int.from_bytes(frames[0]) ^ 1 << bit).to_bytes(length)
        assert not Health(message).accept(0, flipped)


def test_profile_1_counts_to_14_and_can_be_written_as_a_plain_crc(wire):
    crc = "checksum: {signal: Sum, kind: crc, poly: 0x1D, prepend: [0x23, 0x01]}"
    by_hand = plain_message(wire, 8, f"counter: {{signal: Count, last: 14}}, {crc}")
    frames = first_frames(plain_message(wire, 8, "e2e: {profile: 1, data_id: 0x123}"), 17)
    assert [frame[1] for frame in frames] == [*range(15), 0, 1]
    assert first_frames(by_hand, 17) == frames


@pytest.mark.parametrize(
    ("crc", "final_xor", "check"),
    [
        (Crc(8, 0x1D, 0xFF, False), 0xFF, 0x4B),  # SAE J1850
        (Crc(8, 0x12F, 0xFF, False), 0xFF, 0xDF),  # AUTOSAR, with the leading 1 written
        (Crc(16, 0x1021, 0xFFFF, False), 0, 0x29B1),
        (Crc(32, 0xF4ACFB13, 0xFFFFFFFF, True), 0xFFFFFFFF, 0x1697D06A),
        (Crc(4, 0x3, 0, True), 0, 0x7),  # G.704
    ],
)
def test_crcs_give_their_catalogued_check_values(crc, final_xor, check):
    assert crc(b"123456789") ^ final_xor == check


def test_xor_takes_in_the_identifier(wire):
    message = plain_message(wire, 2, "checksum: {signal: Sum, kind: xor, start: 0x80, append: id}")
    assert message.checksum.seal(b"\xff\x0f") == bytes([0x80 ^ 0x0F ^ 0x01 ^ 0x23, 0x0F])


def test_an_installed_package_adds_a_checksum(wire, tmp_path, monkeypatch):
    (tmp_path / "maker.py").write_text("def rule(frame_id, data): return frame_id + 2 * data[0]")
    (info := tmp_path / "maker-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: maker\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[adas_hil.checksums]\nmaker = maker:rule\n")
    monkeypatch.syspath_prepend(tmp_path)
    message = plain_message(wire, 2, "counter: Count, checksum: {signal: Sum, kind: maker}")
    assert first_frames(message, 2) == [b"\x23\x00", b"\x25\x01"]


def test_an_override_is_sealed_and_counter_and_checksum_fail_apart(wire):
    dbc = "BO_ 1 M: 3 A\n" + "".join(
        f' SG_ {name} : {8 * n}|8@1+ (1,0) [0|0] "" B\n' for n, name in enumerate("VCS")
    )
    config = wire(dbc, "send: {M: {cycle_ms: 10}}", "counter: C, checksum: {signal: S, kind: sum}")
    outgoing = Outgoing(message := config.wiring.sent[0], 0, Counter())
    outgoing.overrides[message.resting[0][0]] = lambda raw: raw + 5
    assert [outgoing.frame({})[3].hex() for _ in range(2)] == ["050005", "050106"]
    outgoing.frozen = True
    assert outgoing.frame({})[3].hex() == "050106"
    outgoing.frozen, outgoing.corrupt = False, True
    assert outgoing.frame({})[3].hex() == "0502f8"


def check_and_reproduce(message, frames):
    """The checker accepts each frame, and the sender makes the same of it without its checksum.

    Real frames have bits that no signal of their DBC covers, so the sender is given each byte.
    """
    byte = replace(message.resting[0][0], length=8, big_endian=False, signed=False, when=())
    outgoing = Outgoing(replace(message, counter=None), 0, Counter())
    blank = bytearray()
    for n in range(message.length):
        outgoing.overrides[replace(byte, start=8 * n)] = lambda _, n=n: blank[n]
    health = Health(replace(message, counter=None))
    for frame in frames:
        assert health.accept(0, frame)
        blank[:] = message.checksum.field.write(frame, 0)
        assert outgoing.frame({})[3] == frame
    return len(frames)


def test_every_real_toyota_checksum_is_accepted_and_reproduced(wire, real_data):
    frames = defaultdict(list)
    for frame in can.CanutilsLogReader(real_data / "canlog/toyota_rav4_comma2k19.log"):
        frames[frame.channel, frame.arbitration_id].append(bytes(frame.data))
    rest = f"restbus: {{messages: '*', cycle_ms: 100}}, checksum: {RULES['Toyota']}"
    count = 0
    for channel, name in (("can0", "toyota_new_mc_pt_generated"), ("can1", "toyota_adas")):
        for message in wire(real_data / f"dbc/{name}.dbc", "", rest).wiring.sent:
            if message.checksum:
                count += check_and_reproduce(message, frames[channel, message.frame_id])
    assert count == 48_147


@pytest.mark.parametrize(
    ("name", "rule", "counter", "count"),
    [
        ("LKAS11", "Hyundai LKAS11, Kona", "CF_Lkas_MsgCount", 640),
        ("TCS13", "Hyundai TCS13", "AliveCounterTCS", 678),
        (
            "WHL_SPD11",
            "Hyundai WHL_SPD11",
            "[WHL_SPD_AliveCounter_LSB, WHL_SPD_AliveCounter_MSB]",
            1084,
        ),
    ],
)
def test_real_hyundai_frames_are_accepted_and_reproduced(
    wire, real_data, name, rule, counter, count
):
    rest = f"receive: {{{name}: {{cycle_ms: 10, counter: {counter}, checksum: {RULES[rule]}}}}}"
    message = wire(real_data / "dbc/hyundai_can.dbc", rest).wiring.received[0]
    buses = defaultdict(list)
    with (real_data / "canlog/hyundai_kona_2019_pcan_ccan.csv").open() as file:
        for row in list(csv.reader(file))[1:]:
            if int(row[1], 16) == message.frame_id:
                buses[row[3]].append(bytes.fromhex("".join(row[5:13])))
    assert sum(check_and_reproduce(message, frames) for frames in buses.values()) == count
    for frames in buses.values():
        health = Health(message)
        assert all(health.accept(0, frame) for frame in frames)
    if name == "LKAS11":  # its DBC covers every bit, so the signals alone give the frame
        outgoing = Outgoing(replace(message, counter=None), 0, Counter())
        for frame in (frame for frames in buses.values() for frame in frames):
            outgoing.overrides = {
                signal: lambda _, raw=extract(signal, frame): raw  # noqa: B008
                for signal, _ in message.resting
                if signal.name != "CF_Lkas_Chksum"
            }
            assert outgoing.frame({})[3] == frame
