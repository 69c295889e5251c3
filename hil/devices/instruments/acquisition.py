"""One run's capture: sync pulses and draining while it lasts, then its lines as channels."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evaluation.trace import Channel
from hil.base.errors import BenchError
from hil.devices.instruments.daq import Daq
from hil.devices.instruments.edges import Edges, find_edges
from hil.devices.instruments.sync import MOST_DRIFT, ClockFit, fit_clock
from hil.devices.instruments.volts import LineVolts, keep_volts
from hil.schema.bench.instruments import DaqSection

FIRST_SYNC = 100_000_000  # ns after the start, by when the DAQ is surely sampling
SYNC_INTERVAL = 500_000_000
GRID = 0.01  # s between a line's stored samples; its edges are stored exactly besides
TOO_SHORT = "the DAQ's samples end before the run does. If capture_limit is set, raise it."


@dataclass(frozen=True)
class Capture:
    lines: dict[str, Channel]
    seen_working: frozenset[str]  # the lines that went both on and off
    clock: ClockFit
    volts: dict[str, LineVolts]


class Acquisition:
    """`clock` gives the bench's time in ns. With `threaded`, the DAQ's I/O stays off the loop."""

    def __init__(
        self,
        daq: Daq,
        section: DaqSection,
        clock: Callable[[], int],
        longest: float,
        threaded: bool,
    ) -> None:
        self._daq, self._section, self._clock = daq, section, clock
        self._brackets: list[tuple[float, float]] = []
        self._fault: BenchError | None = None
        self._syncing = True
        self._stopping = threading.Event()
        daq.set_sync(False)
        daq.start(longest)
        self._began = clock() / 1e9
        self._due = clock() + FIRST_SYNC
        self._thread = (
            threading.Thread(target=self._work, name="daq", daemon=True) if threaded else None
        )
        if self._thread:
            self._thread.start()

    def attend(self, now: int) -> None:
        """Call once a tick."""
        if self._fault:
            raise self._fault
        if self._thread is None and now >= self._due:
            self._service()

    def end_sync(self) -> float:
        """Send no more sync edges, and say for how long the loop must go on before `finish`."""
        self._syncing = False
        return self._daq.tail + (0.1 if self._thread else 0.0)

    def abandon(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def finish(self, start: float, end: float) -> Capture:
        """The lines from `start` to `end` of the bench's clock, timed from `start`."""
        self.abandon()
        if self._fault:
            raise self._fault
        samples = self._daq.stop()
        section, rate = self._section, self._daq.sample_rate
        if len(samples) / rate * (1 + MOST_DRIFT) < end - self._began - FIRST_SYNC / 1e9:
            raise BenchError(TOO_SHORT)
        lines = {**section.lines, "sync": section.sync}
        volts = {name: samples[:, section.inputs.index(line.input)] for name, line in lines.items()}
        edges = {name: find_edges(volts[name], line, rate) for name, line in lines.items()}
        # Only the changes count, so it does not matter which way round the sync line is.
        clock = fit_clock(self._brackets, edges.pop("sync").at, rate, (start, end))
        if clock.time(len(samples)) < end:
            raise BenchError(TOO_SHORT)
        return Capture(
            {name: _channel(found, clock, start, end) for name, found in edges.items()},
            frozenset(name for name, found in edges.items() if found.prove_the_line(rate)),
            clock,
            {
                name: keep_volts(volts[name], lines[name], found.at, clock, start)
                for name, found in edges.items()
            },
        )

    def _service(self) -> None:
        self._due += SYNC_INTERVAL
        if self._syncing:
            before = self._clock()
            self._daq.set_sync(len(self._brackets) % 2 == 0)
            self._brackets.append((before / 1e9, self._clock() / 1e9))
        self._daq.drain()

    def _work(self) -> None:
        try:
            while not self._stopping.wait(max(self._due - self._clock(), FIRST_SYNC) / 1e9):
                self._service()
        except BenchError as fault:
            self._fault = fault
        except Exception as error:  # a thread that ended unseen would let the run go on blind
            self._fault = BenchError(f"reading the DAQ failed: {error!r}")


def _channel(edges: Edges, clock: ClockFit, start: float, end: float) -> Channel:
    """Each edge is stored with the sample before it, which shows how well it is known."""
    changes = clock.time(edges.at) - start
    around = np.concatenate((changes, clock.time(edges.at - 1) - start))
    grid = np.linspace(0, end - start, round((end - start) / GRID) + 1)
    time = np.union1d(grid, around[(around > 0) & (around < end - start)])
    time = time[time >= clock.time(0) - start]  # before its first sample, a line is unknown
    values = (np.searchsorted(changes, time, "right") + edges.starts_on) % 2
    # One sample more, since the inputs of a scan are not sampled at the same instant.
    accuracy = clock.uncertainty + (edges.blind + 1) / clock.sample_rate
    return Channel.of(time, values, time_accuracy=accuracy)
