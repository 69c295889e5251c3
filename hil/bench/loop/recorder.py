"""Keeping what happens in a live run, cheaply, and making channels of it afterwards."""

import math
from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter

import numpy as np

from evaluation.trace import Array, Channel
from hil.bench.loop.recording import TimingHealth, Traffic
from hil.bench.loop.scene import SceneRecorder
from hil.bench.loop.sent_frames import PackedBatches
from hil.devices.canbus.frames import Arrival
from hil.devices.canbus.reception import Decoded
from hil.devices.canbus.stamps import align
from stimulus.truth import truth, truth_names
from stimulus.world import World


class Recorder:
    """Frames are kept throughout; the world and the timing between `begin` and `end`."""

    def __init__(self, period: int) -> None:
        self.sent: list[tuple[int, bytes]] = []  # each tick's frames, packed
        self.received: list[tuple[Arrival, Sequence[Decoded]]] = []
        self.published: list[tuple[bytes, bytes]] = []  # OSI, between `begin` and `end`
        self.names: tuple[str, ...] = ()
        self.start = 0  # T0 on the bench's clock, ns
        self.live = False
        self.stamp_uncertainty: dict[str, float] = {}  # s by bus, once `can` has aligned them
        self.scene = SceneRecorder()
        self.lateness = array("q")
        self._work = array("q")
        self._rows = array("d")
        self._missed = 0
        self._period = period

    def begin(self, now: int, world: World) -> None:
        self.start, self.names, self.live = now, truth_names(world), True
        self.scene.begin(world)

    def end(self) -> None:
        if self.live:
            self.scene.end()
        self.live = False

    def sample(self, world: World) -> None:
        if self.live:
            self._rows.fromlist(truth(world))

    def timed(self, lateness: int, work: int, missed: bool) -> None:
        if self.live:
            self.lateness.append(lateness)
            self._work.append(work)
            self._missed += missed

    @property
    def duration(self) -> float:
        return max(len(self.lateness) - 1, 0) * self._period / 1e9

    def timing(self) -> TimingHealth:
        if not self.lateness:
            return TimingHealth()
        lateness = np.percentile(self.lateness, (50, 99, 100)) / 1e9
        work = np.percentile(self._work, (50, 99)) / 1e9
        return TimingHealth(len(self.lateness), self._missed, *lateness.tolist(), *work.tolist())

    def world_channels(self) -> dict[str, Channel]:
        if not self._rows:
            return {}
        columns = np.array(self._rows).reshape(-1, len(self.names)).T.copy()
        time = np.arange(columns.shape[1], dtype=np.float64) * self._period / 1e9
        return {
            name: Channel(time, column) for name, column in zip(self.names, columns, strict=True)
        }

    def can(
        self, buses: tuple[str, ...], accuracies: Sequence[float] | None
    ) -> tuple[dict[str, Channel], Traffic]:
        """The ECU's channels and all traffic. `accuracies`, by bus, are None in lockstep."""
        arrivals = list(map(itemgetter(0), self.received))
        moments, frames = map(itemgetter(0), arrivals), list(map(itemgetter(2), arrivals))
        times = (np.fromiter(moments, np.int64) - self.start) / 1e9
        raw: list[tuple[float, float]] = []
        if accuracies is not None:
            stamps = np.array([arrival[1] for arrival in arrivals])
            raw = list(zip(times.tolist(), stamps.tolist(), strict=True))
            on_bus = np.array([frame[0] for frame in frames])
            for bus, name in enumerate(buses):
                own = on_bus == bus
                aligned = align(times[own], stamps[own], (0.0, self.duration))
                times[own] = aligned.times
                if aligned.uncertainty:
                    self.stamp_uncertainty[name] = aligned.uncertainty
        heard: dict[tuple[int, str], list[tuple[float, dict[str, float]]]] = defaultdict(list)
        for time, (_, decoded) in zip(times.tolist(), self.received, strict=True):
            for message, values in decoded:
                heard[message.bus, message.name].append((time, values))
        channels: dict[str, Channel] = {}
        for (bus, _), samples in heard.items():
            accuracy = accuracies[bus] if accuracies else 0.0
            accuracy += self.stamp_uncertainty.get(buses[bus], 0.0)
            channels |= _channels(samples, self.duration, accuracy) if self._rows else {}
        sent_at = np.array([time - self.start for time, _ in self.sent]) / 1e9
        traffic = Traffic(
            buses,
            PackedBatches(sent_at, [packed for _, packed in self.sent]),
            list(zip(times.tolist(), frames, strict=True)),
            raw,
            self.published,
            self.start,
        )
        return channels, traffic


def _channels(
    samples: list[tuple[float, dict[str, float]]], duration: float, accuracy: float
) -> dict[str, Channel]:
    """One message's channels. A multiplexed message has each in some of its frames only."""
    # A payload that stands still is decoded once, so most samples share their values.
    distinct = {id(values): values for _, values in samples}
    row_of = dict(zip(distinct, range(len(distinct)), strict=True))
    rows = np.array([row_of[id(values)] for _, values in samples])
    times, channels = np.array([time for time, _ in samples]), {}
    for name in dict.fromkeys(chain.from_iterable(distinct.values())):
        column = np.array([each.get(name, math.nan) for each in distinct.values()], float)[rows]
        present = ~np.isnan(column)  # no decoded value is NaN
        time, values = from_t0(times[present], column[present], duration)
        if len(time):
            channels[name] = Channel(time, values, time_accuracy=accuracy)
    return channels


def from_t0(time: Array, values: Array, duration: float) -> tuple[Array, Array]:
    """From T0 to the end. The value that stood at T0 opens it."""
    stamps: Array = np.maximum.accumulate(time.clip(0))
    last_at_its_time = np.diff(stamps, append=np.inf) > 0
    chosen = last_at_its_time & (stamps <= duration + 1e-9)
    return stamps[chosen], values[chosen]
