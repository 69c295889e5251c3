"""Every kind of frame comes back from `can.blf` as it went in, by both ways of reading it."""

import random

import pytest

from hil.bench.loop.recording import Traffic
from hil.devices.canbus.decoding.columns import EXTENDED as EXTENDED_ID
from hil.devices.canbus.frames import BIT_RATE_SWITCH, ERROR, EXTENDED, FD, REMOTE
from hil.results import traffic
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


def test_a_run_that_never_began_has_no_frames(tmp_path):
    traffic.write_traffic(tmp_path / "can.blf", Traffic(), STARTED)
    assert len(traffic.read_traffic(tmp_path / "can.blf", (), STARTED).frames) == 0
