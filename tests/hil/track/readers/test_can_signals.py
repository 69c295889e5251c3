"""J1939, containers, and codes that stand for no value."""

import math
import random

import cantools
import numpy as np
import pytest
from asammdf import MDF, Signal

from evaluation.results import Verdict
from hil.base.errors import InputError
from hil.track.inspection import summarise
from hil.track.readers.can_signals import BusDatabase, with_signals
from hil.track.readers.detect import read_log
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu
from tests.hil.track.logger_files import FOREIGN, inspected, judged, ranges, recorded, warned

NAN = math.nan
J1939 = """BO_ 2566844926 CCVS: 8 A
 SG_ Speed : 8|16@1+ (0.00390625,0) [0|250.996] "km/h" A
BO_ 2348875518 TSC1: 8 A
 SG_ Torque : 24|8@1+ (1,-125) [-125|125] "%" A
BO_ 2566841342 EC1: 10 A
 SG_ Last : 72|8@1+ (1,0) [0|250] "" A
BA_ "ProtocolType" "J1939";"""


def dump(*frames):
    return "".join(f"({n / 100:.2f}) can0 {each}\n" for n, each in enumerate(frames))


def test_two_senders_of_a_group_are_not_mixed(tmp_path):
    found = inspected(
        tmp_path, dump("18FEF100#FF0048", "0CFEF10B#FF000A", "0CFEF100#FF0048"), J1939
    )
    assert ranges(found) == {"CCVS@00.Speed": (2, 72, 72), "CCVS@0B.Speed": (1, 10, 10)}
    with pytest.raises(InputError, match=r'Map one of "CCVS@00.Speed", "CCVS@0B.Speed"'):
        recorded(tmp_path, "run.log", dbc="car.dbc", map={"speed": "Speed"})


def test_the_plain_name_means_the_sender_that_the_database_names(tmp_path):
    inspected(tmp_path, dump("18FEF1FE#FF0048", "18FEF10B#FF000A"), J1939)
    trace = recorded(tmp_path, "run.log", dbc="car.dbc", map={"speed": "Speed"}).trace
    assert trace["speed"].values == pytest.approx([20])


def test_a_destination_is_no_part_of_the_group(tmp_path):
    assert ranges(inspected(tmp_path, dump("0C00032A#00000087"), J1939)) == {
        "TSC1.Torque": (1, 10, 10)
    }


def test_extended_ids_of_another_protocol_must_match_whole(tmp_path):
    dbc = J1939.replace("2566844926", "2566844673").split("BO_ 2348")[0]
    found = inspected(tmp_path, dump("18FEF100#FF0048"), dbc)
    assert not found["channels"] and warned(found, "no database describes: 1 (0x18FEF100)")


def test_a_message_in_several_packets_is_put_together(tmp_path):
    announce = "1CECFF00#200A0002FFE3FE00"  # 10 bytes of PGN 0xFEE3, in 2 packets
    first, second = "1CEBFF00#0101020304050607", "1CEBFF00#0208092AFFFFFFFF"
    found = inspected(tmp_path, dump(announce, first, second, announce, second), J1939)
    assert ranges(found) == {"EC1.Last": (1, 42, 42)}
    assert warned(found, "lack a packet, left out: 1")


def test_containers_are_unpacked_as_cantools_unpacks_them(tmp_path):
    pdus = [pdu("Speed", 2, header=1), pdu("Lamp", 1, header=0x203), pdu("Gap", 4, header=7)]
    path = tmp_path / "car.arxml"
    path.write_text(arxml({"Chassis": [frame("Box", 0x100, 32, container("Pdus", 32, pdus))]}))
    box, chance = cantools.database.load_file(path).messages[0], random.Random(1)
    sent = [
        [
            (p.name, {f"{p.name}Value": chance.randrange(250)})
            for p in chance.sample(box.contained_messages, 2)
        ]
        for _ in range(30)
    ]
    payloads = [box.encode(each).ljust(20, b"\0").hex() for each in sent]
    (tmp_path / "run.log").write_text(dump(*(f"100##1{each}" for each in payloads)))
    log = with_signals(read_log(tmp_path / "run.log"), [BusDatabase(None, path)])
    assert not log.notes
    for name in ("Speed", "Lamp", "Gap"):
        own = [values[f"{name}Value"] for each in sent for held, values in each if held == name]
        assert log.signal(f"{name}Value").read().values.tolist() == own


def test_pdus_that_are_unknown_or_cut_are_named(tmp_path):
    (tmp_path / "run.log").write_text(dump("100#00000901AA000001", "100#000001052010"))
    found = summarise(tmp_path / "run.log", [FOREIGN / "container.arxml"])
    assert warned(found, "does not describe: 0x9") and warned(found, "past the end of Motion")


def test_a_session_chooses_the_cluster_of_a_bus(tmp_path):
    (tmp_path / "run.log").write_text(dump("100#0100", "101#0200"))
    keys = {"dbc": str(FOREIGN / "two-clusters.arxml"), "map": {"sign_x": "WindowValue"}}
    assert any("are all used" in note for note in recorded(tmp_path, "run.log", **keys).notes)
    assert recorded(tmp_path, "run.log", cluster="Body", **keys).trace["sign_x"].values == [2]
    with pytest.raises(InputError, match='no signal "WindowValue"'):
        recorded(tmp_path, "run.log", cluster="Chassis", **keys)


def followed(folder, layout, raws, names="", quantity="tv1_y", on_change=(), **keys):
    """The values and notes of a signal that starts at bit 0, with these raw values."""
    table = f"VAL_ 256 S {names} ;" if names else ""
    text = dump(*(f"100#{(raw % 65536).to_bytes(2, 'little').hex()}" for raw in raws))
    inspected(folder, text, f"BO_ 256 M: 2 A\n SG_ S : 0|{layout} A\n{table}")
    mapped = {quantity: {"signal": "S", **keys}}
    found = recorded(folder, "run.log", dbc="car.dbc", map=mapped, on_change=list(on_change))
    return found.trace[quantity].values.tolist(), " ".join(found.notes)


METRES = '8@1+ (0.5,0) [0|0] "m"'


@pytest.mark.parametrize(
    "name",
    ["SNA", "Not available", "NotAvailable", "INVALID", "Fehler", "Init", "No target", "无效"],
)
def test_a_named_code_is_no_sample(tmp_path, name):
    values, notes = followed(tmp_path, METRES, [2, 255], f'255 "{name}"')
    assert values == pytest.approx([1, NAN], nan_ok=True) and f'"{name}", not used: 1' in notes


@pytest.mark.parametrize("entry", ['0 "Init"', '0 "Standstill"', '4 "No error"', '4 "Final"'])
def test_a_true_value_may_have_a_name(tmp_path, entry):
    assert followed(tmp_path, METRES, [0, 4], entry)[0] == [0, 2]


def test_a_code_of_a_signed_signal_may_be_written_without_its_sign(tmp_path):
    values, _ = followed(tmp_path, '8@1- (1,0) [0|0] "m"', [2, 128], '128 "SNA"')
    assert values == pytest.approx([2, NAN], nan_ok=True)


STATES = '0 "Invalid" 1 "Not available" 2 "Warning" 3 "SNA"'


@pytest.mark.parametrize(
    ("keys", "last"),
    [
        ({"table": {2: 1}}, NAN),
        ({"table": {2: 1, "SNA": 0}}, 0),
        ({"table": {2: 1}, "otherwise": 0}, 0),
        ({"table": {2: 1}, "invalid": []}, 0),
    ],
)
def test_a_state_is_not_mistaken_for_a_code(tmp_path, keys, last):
    values, _ = followed(tmp_path, '2@1+ (1,0) [0|1] ""', [0, 1, 2, 3], STATES, "ldw", **keys)
    assert values == pytest.approx([0, 0, 1, last], nan_ok=True)


def test_a_value_outside_the_range_is_no_sample_unless_limits_say_so(tmp_path):
    layout = '8@1+ (1,0) [0|100] "m"'
    values, notes = followed(tmp_path, layout, [100, 120, 255])
    assert values == pytest.approx([100, NAN, NAN], nan_ok=True) and "2 (120, 255)" in notes
    values, _ = followed(tmp_path, layout, [100, 120, 255], limits=[0, 200])
    assert values == pytest.approx([100, 120, NAN], nan_ok=True)


@pytest.mark.parametrize(("high", "raws"), [(65535, [500, 500]), (20, list(range(490, 500)))])
def test_a_range_that_cannot_be_right_costs_no_samples(tmp_path, high, raws):
    values, notes = followed(tmp_path, f'10@1+ (0.25,-128) [0|{high}] "m"', raws)
    assert values == [raw / 4 - 128 for raw in raws] and "the range looks wrong" in notes


def test_a_code_counts_as_a_lost_frame_only_where_it_leaves_no_gap(tmp_path):
    raws = [2, 255, 2, *[255] * 6, 2]
    values, _ = followed(tmp_path, METRES, raws, '255 "SNA"')
    assert values == pytest.approx([1, 1, *[NAN] * 6, 1], nan_ok=True)
    held, _ = followed(tmp_path, METRES, raws[:3], '255 "SNA"', on_change=["tv1_y"])
    assert held == pytest.approx([1, NAN, 1], nan_ok=True)


def test_a_run_with_no_value_at_its_worst_moment_neither_passes_nor_fails(tmp_path):
    lines = (FOREIGN / "dtle-sna-clean.log").read_text().splitlines()
    line = [int.from_bytes(bytes.fromhex(each[-12:-8]), "little", signed=True) for each in lines]
    worst = int(np.argmin(line))
    for at in range(worst - 10, worst + 10):
        lines[at] = f"{lines[at][:-12]}0080{lines[at][-8:]}"
    (tmp_path / "run.log").write_text("\n".join(lines) + "\n")
    mapped = {"speed": "Speed", "dtle_left": "Line", "yaw_rate": "Yaw", "ldp": "Active"}
    result = judged(tmp_path, "run.log", dbc=str(FOREIGN / "dtle-sna.dbc"), map=mapped)
    assert result.verdict is Verdict.ERROR and "dtle_left has no value" in result.reason


def test_an_mdf_file_names_its_codes_too(tmp_path):
    conversion = {"val_0": 255, "text_0": "SNA", "default_addr": {"a": 0.5, "b": 0}}
    with MDF() as mdf:
        raw = np.array([2, 255], "u1")
        mdf.append([Signal(raw, np.arange(2.0), "m", "tv1_y", conversion=conversion)])
        mdf.save(tmp_path / "run.mf4")
    assert recorded(tmp_path, "run.mf4").trace["tv1_y"].values == pytest.approx(
        [1, NAN], nan_ok=True
    )


def test_a_signal_counts_only_while_its_gate_is_on(tmp_path):
    dbc = 'BO_ 256 M: 1 A\n SG_ S : 0|8@1+ (1,0) [0|0] "m" A\n'
    dbc += 'BO_ 257 G: 1 A\n SG_ Quality : 0|8@1+ (1,0) [0|0] "" A'
    inspected(tmp_path, dump("100#01", "101#02", "100#02", "101#01", "100#03"), dbc)
    mapped = {"tv1_y": {"signal": "S", "valid_while": {"signal": "Quality", "table": {2: 1}}}}
    found = recorded(tmp_path, "run.log", dbc="car.dbc", map=mapped)
    assert found.trace["tv1_y"].values == pytest.approx([1, 2, NAN], nan_ok=True)
    assert "M.S: samples while Quality is off, not used: 1" in found.notes


def test_frames_that_are_too_short_are_named(tmp_path):
    found = inspected(tmp_path, dump("18FEF100#FF0048", "18FEF100#FF"), J1939)
    assert warned(found, "CCVS.Speed: frames that are too short to hold it: 1")
