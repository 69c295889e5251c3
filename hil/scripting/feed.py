"""The script's copy of a live run: every value since T0, so that it can miss none."""

from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from evaluation.channels import can_copy
from evaluation.trace import Channel
from hil.base.errors import BenchError, InputError
from hil.bench.decoded import NoSuchSignal
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, contents
from hil.devices.canbus.wiring import Address
from hil.scripting.messages import Ticked
from hil.scripting.names import Names
from hil.scripting.tracebacks import is_meant

__tracebackhide__ = is_meant


class NoValue(BenchError):
    """A signal has not come, or has stopped. Its last value would say nothing of the present."""


class _Series:
    def __init__(self) -> None:
        self.moments, self.times, self.values = array("q"), array("d"), array("d")

    def add(self, moment: int, time: float, value: float) -> None:
        self.moments.append(moment)
        self.times.append(time)
        self.values.append(value)


class Feed(Mapping[str, Channel]):
    """A moment is one state of all signals. A tick has several if a message changed within it."""

    def __init__(self, names: Names) -> None:
        self._names, self._containers = names, dict(names.bench.wiring.containers)
        self.times = array("d")  # of each moment: that of its tick
        self.wall = 0.0  # when the last tick was made
        self._channels: dict[str, _Series] = defaultdict(_Series)
        self._payloads: dict[Address, list[tuple[int, float, bytes]]] = defaultdict(list)
        self._signals: dict[str, tuple[_Series, int]] = {}  # and how many payloads are decoded

    def take(self, tick: Ticked) -> None:
        first, moment, payloads = not self.times, len(self.times), self._payloads
        for name, value in tick.world.items():
            self._channels[name].add(moment, tick.time, value)
        # A message that changes twice in a tick makes a moment for each of its states.
        depth, last = defaultdict[Address, int](int), dict[Address, bytes]()
        for time, frame, channels in tick.frames:
            if frame[2] & (ERROR | REMOTE):
                continue
            address, time = (frame[0], frame[1], bool(frame[2] & EXTENDED)), min(time, tick.time)
            depth[address] += not first and last.get(address, frame[3]) != frame[3]
            last[address], own = frame[3], moment + depth[address]
            container = self._containers.get(address)
            for part, data in contents(frame, container) if container else ((address, frame[3]),):
                payloads[part].append((own, time, data))
            for name, value in channels.items():
                self._channels[name].add(own, time, value)
        self.times.extend([tick.time] * (1 + max(depth.values(), default=0)))
        self.wall = tick.wall

    def moment_at(self, time: float) -> int:
        """The last one at or before `time`."""
        return max(bisect_right(self.times, time + 1e-9) - 1, 0)

    def read(self, name: str, moment: int) -> float:
        """Raises InputError for a wrong name, and NoValue."""
        series, now = self._series(name), self.times[moment]
        if not (count := bisect_right(series.moments, moment)):
            raise NoValue(f"no frame with {name} has come. Check that the ECU sends it.")
        came = series.times[count - 1]
        if "." in name:  # a page of a multiplexed message may be rare, while the message lives
            payloads = self._payloads[self._names.signal(name).address]
            came = payloads[bisect_right(payloads, moment, key=lambda each: each[0]) - 1][1]
        if now - came > self._names.lifetime(name):
            raise NoValue(f"{name} has not come for {now - came:.2f} s, so it has no value.")
        return series.values[count - 1]

    def channel(self, name: str, since: float = 0.0) -> Channel:
        """The value that stands at `since` opens it."""
        series = self._series(name)
        first = max(bisect_right(series.times, since) - 1, 0)
        time = np.maximum.accumulate(np.array(series.times[first:]).clip(min=0))
        time += 1e-12 * np.arange(len(time))  # frames that came together stay apart
        return Channel(time, np.array(series.values[first:]))

    def __getitem__(self, name: str) -> Channel:
        try:
            if name in self._names.lines:
                raise InputError(f"{name} is a DAQ line. Its trace is there after the block.")
            if len(channel := self.channel(name)):
                return channel
        except InputError as error:
            raise NoSuchSignal(str(error)) from None
        raise NoSuchSignal(f"no frame with {name} has come.")

    def __iter__(self) -> Iterator[str]:
        lines = self._names.lines
        return (can_copy(n) if n in lines else n for n, s in self._channels.items() if s.times)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _series(self, name: str) -> _Series:
        if "." not in name:
            return self._channels[self._names.live_channel(name, self._channels)]
        signal = self._names.signal(name)
        series, done = self._signals.get(name) or (_Series(), 0)
        payloads = self._payloads[signal.address]
        for moment, time, data in payloads[done:]:
            if (value := signal.value_in(data)) is not None:
                series.add(moment, time, value)
        self._signals[name] = series, len(payloads)
        return series
