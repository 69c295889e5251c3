from collections import Counter, defaultdict

import pytest

from hil.bench.config import load_bench
from hil.devices.canbus.frames import flags_of, wire_time
from hil.devices.canbus.scheduler import Scheduler

MS = 1_000_000


@pytest.fixture(scope="module")
def config():
    return load_bench("virtual")


def test_each_message_keeps_its_cycle_and_slow_ones_do_not_bunch(config):
    scheduler = Scheduler(config.wiring.sent, 10 * MS)
    ticks = [scheduler.due(tick * 10 * MS, defaultdict(float)) for tick in range(200)]
    counts = Counter(frame[:2] for frames in ticks for frame in frames)
    assert counts == {(m.bus, m.frame_id): 2000 * MS // m.cycle for m in config.wiring.sent}
    for bus in (0, 1):
        sizes = [sum(frame[0] == bus for frame in frames) for frames in ticks]
        assert max(sizes) - min(sizes) <= 2


def test_missed_frames_are_not_sent_in_a_burst(config):
    scheduler = Scheduler(config.wiring.sent, 10 * MS)
    after_stall = scheduler.due(1000 * MS, defaultdict(float))
    assert len(after_stall) == len(config.wiring.sent)
    assert scheduler.due(1001 * MS, defaultdict(float)) == []


def test_the_default_buses_are_under_60_percent_load(config):
    for index, bus in enumerate(config.file.buses.values()):
        messages = [m for m in (*config.wiring.sent, *config.wiring.received) if m.bus == index]
        rates = bus.bitrate, bus.data_bitrate
        assert sum(wire_time(flags_of(m), m.length, *rates) / m.cycle * 1e9 for m in messages) < 0.6
