"""Every kind of frame comes back from `can.blf` as it went in, by both ways of reading it."""

import random
import zlib

import can
import pytest

from hil.bench.loop.recording import Traffic
from hil.devices.canbus.decoding.columns import EXTENDED as EXTENDED_ID
from hil.devices.canbus.frames import BIT_RATE_SWITCH, ERROR, EXTENDED, FD, REMOTE
from hil.devices.canbus.messages import message_of
from hil.results import blf_columns as reading
from hil.results import deflate, traffic
from hil.results.blf_columns import blf_columns

BUSES, STARTED = ("car", "radar"), 1_741_082_400.123456
KINDS = [
    (0, 8),
    (0, 0),
    (EXTENDED, 3),
    (FD, 12),
    (FD | BIT_RATE_SWITCH | EXTENDED, 64),
    (REMOTE, 0),
]


@pytest.mark.parametrize("by_python_can", [False, True])
def test_frames_come_back_with_their_times_buses_flags_and_senders(
    tmp_path, monkeypatch, by_python_can
):
    chance, rows = random.Random(1), []
    for n in range(5000):  # several of the file's containers, and stamps of over 32 bits
        flags, length = chance.choice([*KINDS, (ERROR, 8)])
        data = b"LOBJ" * 2 if length == 8 and n % 2 else chance.randbytes(length)
        frame = (n % 2, chance.randrange(1 << 29 if flags & EXTENDED else 1 << 11), flags, data)
        rows.append(((n * 2001 - 10**6) / 1e6, n % 3 == 0 and flags != ERROR, frame))
    sent = [(time, [frame]) for time, own, frame in rows if own]
    received = [(time, frame) for time, own, frame in rows if not own]
    traffic.write_traffic(path := tmp_path / "can.blf", Traffic(BUSES, sent, received), STARTED)
    assert blf_columns(path.read_bytes(), BUSES, 0.0)
    if by_python_can:
        monkeypatch.setattr(traffic, "blf_columns", lambda *_: None)
    read = traffic.read_traffic(path, BUSES, STARTED)
    f = read.frames
    found = zip(f.time, read.sent, f.bus, f.id.tolist(), read.flags, f.data, f.length, strict=True)
    assert rows == [
        (time, own, (BUSES.index(bus), frame_id & ~EXTENDED_ID, flags, data[:length].tobytes()))
        for time, own, bus, frame_id, flags, data, length in found
    ]


@pytest.mark.parametrize("library", [deflate.library, zlib])
@pytest.mark.parametrize("ticks", [1, 2500])
def test_the_file_holds_the_very_objects_that_python_can_writes(
    tmp_path, monkeypatch, library, ticks
):
    monkeypatch.setattr(deflate, "library", library)
    chance = random.Random(2)

    def frame():
        flags, length = chance.choice([*KINDS, (FD, 9), (FD, 0), (ERROR, 0), (ERROR | FD, 8)])
        return chance.randrange(2), chance.randrange(1 << 11), flags, chance.randbytes(length)

    sent = [(-3.0, [])] + [
        (n / 100 - 2, [frame() for _ in range(chance.randrange(9))]) for n in range(ticks)
    ]
    received = [(chance.randrange(ticks) / 100 - 2, frame()) for _ in range(ticks)]
    traffic.write_traffic(ours := tmp_path / "ours.blf", Traffic(BUSES, sent, received), STARTED)
    rows = [(time, False, each) for time, frames in sent for each in frames]
    rows += [(time, True, each) for time, each in received]
    with can.BLFWriter(theirs := tmp_path / "theirs.blf") as writer:
        for time, incoming, each in sorted(rows, key=lambda row: row[0]):
            message = message_of(each, STARTED + time, incoming)
            message.channel = each[0]
            writer.on_message_received(message)
    ours, theirs = ours.read_bytes(), theirs.read_bytes()
    assert reading._objects(ours) == reading._objects(theirs) is not None
    size = slice(16, 24)  # of the file, which depends on the compression
    assert int.from_bytes(ours[size], "little") == len(ours)
    assert ours[: size.start] + ours[size.stop : 144] == theirs[:16] + theirs[size.stop : 144]


def test_a_run_that_never_began_has_no_frames(tmp_path):
    traffic.write_traffic(tmp_path / "can.blf", Traffic(), STARTED)
    assert len(traffic.read_traffic(tmp_path / "can.blf", (), STARTED).frames) == 0
