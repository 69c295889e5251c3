"""Exported values equal what plain python-can and cantools make of the run's BLF file."""

import math
import random
from collections import defaultdict
from contextlib import suppress

import can
import cantools
import pytest

from hil.base.shipped import DBC
from hil.devices.canbus.frames import BIT_RATE_SWITCH, EXTENDED, FD
from tests.hil.analysis.export.stored_runs import STARTED, samples_in, stored
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu

FORMATS = (".csv", ".parquet", ".mf4")
AWKWARD = """VERSION ""
NS_ :
BS_:
BU_: A
BO_ 2147484160 Wide: 64 A
 SG_ Whole : 0|64@1+ (1,0) [0|0] "" A
 SG_ Signed : 71|60@0- (1,0) [0|0] "" A
 SG_ Single : 128|32@1- (1,0) [0|0] "" A
 SG_ Double : 160|64@1- (0.5,3) [0|0] "" A
 SG_ Last : 499|11@0- (-0.03,7.5) [0|0] "" A
BO_ 512 Nested: 4 A
 SG_ Outer M : 0|1@1+ (1,0) [0|1] "" A
 SG_ Plain m0 : 8|16@1- (0.1,0) [0|0] "" A
 SG_ Inner m1M : 1|1@1+ (1,0) [0|1] "" A
 SG_ Low m0 : 8|8@1+ (1,-40) [0|0] "" A
 SG_ High m1 : 15|12@0+ (0.25,0) [0|0] "" A
SIG_VALTYPE_ 2147484160 Single : 1;
SIG_VALTYPE_ 2147484160 Double : 2;
SG_MUL_VAL_ 512 Plain Outer 0-0;
SG_MUL_VAL_ 512 Inner Outer 1-1;
SG_MUL_VAL_ 512 Low Inner 0-0;
SG_MUL_VAL_ 512 High Inner 1-1;
"""


def frame_of(message, data):
    flags = EXTENDED * message.is_extended_frame | (FD | BIT_RATE_SWITCH) * (len(data) > 8)
    return 0, message.frame_id, flags, data


def random_frames(database, each):
    """Two at a time, as in a burst. Of a multiplexed message, only pages that it has."""
    chance, frames = random.Random(1), []
    for message in database.messages:
        own = []
        for _ in range(3000):
            with suppress(cantools.database.DecodeError):
                message.decode(data := chance.randbytes(message.length), decode_choices=False)
                own.append(frame_of(message, data))
            if len(own) == each:
                break
        frames += [(n // 2 / 100 - 0.01, one) for n, one in enumerate(own)]
    return frames


def plainly_decoded(run, database):
    found = defaultdict(list)
    for logged in can.BLFReader(run / "can.blf"):
        message = database.get_message_by_frame_id(logged.arbitration_id, logged.is_extended_id)
        decoded = message.decode(bytes(logged.data), False, decode_containers=message.is_container)
        for part, values in decoded if message.is_container else [(message, decoded)]:
            for name, value in values.items():
                own = found[f"{part.name}.{name}"]
                if not math.isnan(value):
                    own.append((round(logged.timestamp - STARTED, 6), value))
    return dict(found)


def layouts_only(path):
    """cantools refuses some real files, for a comment or a value table that lacks its end."""
    kept = ("BO_ ", "SG_ ", "SG_MUL_VAL_ ", "SIG_VALTYPE_ ")
    lines = (
        line for line in path.read_text("latin-1").splitlines() if line.strip().startswith(kept)
    )
    return cantools.database.load_string("\n".join(('VERSION ""', *lines)), "dbc", strict=False)


def check(tmp_path, hil_here, path, frames, database, formats=FORMATS):
    sent = [(time, [one]) for time, one in frames if one[1] % 2]
    run = stored(tmp_path, {"car": path}, [each for each in frames if not each[1][1] % 2], sent)
    expected = plainly_decoded(run, database)
    assert expected
    for suffix in formats:
        assert hil_here("export", run, "--out", f"run{suffix}").returncode == 0
        exported = samples_in(tmp_path / f"run{suffix}")
        assert exported.pop("speed") == [(0, 20), (0.02, 20.5)]
        assert {n: own for n, own in exported.items() if own or n in expected} == expected, suffix


def test_can_fd_nested_multiplexers_floats_and_64_bit_integers(tmp_path, hil_here):
    (path := tmp_path / "car.dbc").write_text(AWKWARD)
    database = cantools.database.load_file(path)
    check(tmp_path, hil_here, path, random_frames(database, 40), database)


def test_containers_also_with_a_pdu_twice_in_a_frame(tmp_path, hil_here):
    pdus = [pdu("Speed", 2, header=1), pdu("Lamp", 1, header=0x203), pdu("Gap", 4, header=7)]
    path = tmp_path / "car.arxml"
    path.write_text(arxml({"Chassis": [frame("Box", 0x100, 32, container("Pdus", 32, pdus))]}))
    database, chance = cantools.database.load_file(path), random.Random(1)
    (box,) = database.messages
    frames = []
    for n in range(30):
        parts = chance.choices(box.contained_messages, k=3)
        data = box.encode([(p.name, {f"{p.name}Value": chance.randrange(250)}) for p in parts])
        frames.append((n / 100, frame_of(box, data)))
    check(tmp_path, hil_here, path, frames, database)


@pytest.mark.parametrize("path", sorted(DBC.glob("*.dbc")), ids=lambda path: path.name)
def test_the_shipped_databases(tmp_path, hil_here, path):
    database = cantools.database.load_file(path)
    check(tmp_path, hil_here, path, random_frames(database, 6), database, [".csv"])


@pytest.mark.parametrize(
    ("name", "suffix"),
    [
        ("vw_mqb", ".parquet"),
        ("hyundai_canfd_generated", ".mf4"),
        ("hyundai_can", ".csv"),
        ("toyota_adas", ".csv"),
        ("toyota_new_mc_pt_generated", ".parquet"),
    ],
)
def test_real_databases(tmp_path, hil_here, real_data, name, suffix):
    path = real_data / "dbc" / f"{name}.dbc"
    database = layouts_only(path)
    check(tmp_path, hil_here, path, random_frames(database, 4), database, [suffix])


def test_a_real_drive(tmp_path, hil_here, real_data):
    path = real_data / "dbc/toyota_new_mc_pt_generated.dbc"
    database = layouts_only(path)
    lengths = {message.frame_id: message.length for message in database.messages}
    logged = list(can.LogReader(real_data / "canlog/toyota_rav4_comma2k19.log"))[:8000]
    frames = [
        (
            round(each.timestamp - logged[0].timestamp, 6),
            (0, each.arbitration_id, 0, bytes(each.data)),
        )
        for each in logged
        if each.channel == logged[0].channel and lengths.get(each.arbitration_id) == each.dlc
    ]
    check(tmp_path, hil_here, path, frames, database, [".parquet"])
