from contextlib import closing
from types import SimpleNamespace

import pytest

from hil.devices import realtime
from hil.devices.realtime import paced
from hil.schema.bench.can import BusSection

BUSES = [BusSection(interface="socketcan", channel=n, dbc="car.dbc") for n in range(2)]
ON_THE_WIRE = 241_600  # ns for 8 bytes at 500 kbit/s: 111 bits, and a tenth of 98 as stuffing
MS = 1_000_000


def frames(bus, count):
    return [(bus, n, 0, bytes(8)) for n in range(count)]


def test_a_tick_of_20_frames_never_starves_the_wire_nor_fills_a_queue_of_10():
    turns = paced(frames(0, 20) + frames(1, 20), BUSES, 10 * MS)
    assert [turn for turn, _ in turns] == sorted(turn for turn, _ in turns)
    for turn, (_, place, _, _) in turns:
        assert 0 <= place - turn / ON_THE_WIRE < 5


def test_all_frames_are_out_within_half_a_tick():
    assert paced(frames(0, 20), BUSES, MS)[-1][0] == pytest.approx(MS / 2 * 19 / 20)


def test_a_sleep_between_two_frames_that_lasts_too_long_makes_the_tick_late(monkeypatch):
    now = SimpleNamespace(ns=0)

    def oversleep(seconds):
        now.ns += round(seconds * 1e9) + realtime.WAKING + 2_000_000

    monkeypatch.setattr(realtime, "SHORTEST_SLEEP", 0)
    monkeypatch.setattr(realtime, "time", SimpleNamespace(sleep=oversleep))
    buses = {"car": BusSection(interface="virtual", channel="pacing", dbc=["car.dbc"])}
    with closing(realtime.RealtimeTransport(buses, "", lambda: now.ns, 10**7)) as transport:
        transport.exchange(0, [(0, n, 0, bytes(8)) for n in range(3)])
        assert transport.mishaps.delay == 2_000_000
