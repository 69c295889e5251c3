"""The DAQ: its sync, and the voltage on each line while the ECU starts."""

import time
from collections import Counter
from collections.abc import Iterator, Set
from typing import Any, cast

import numpy as np

from hil.base.errors import BenchError
from hil.bench.loop.loop import Loop
from hil.bench.runs.false_failures import STATES
from hil.devices.instruments.acquisition import Acquisition
from hil.devices.instruments.daq import Daq
from hil.devices.instruments.edges import find_edges
from hil.devices.instruments.interface import Samples
from hil.doctor.finding import Finding, Level, error_from, guarded, skipped, told
from hil.schema.bench.instruments import DaqSection, LineKind, LineSection

SYNCING = 3.0  # s
#: For a DAQ that is armed beforehand, in s; and where sequences show the lines.
LONGEST, LONGEST_PROVING = 15.0, 60.0
SAID_ON = 0.15  # s for which CAN must have said so, before the line is expected to follow
CLIPPED = 0.995  # of the range
DAQ_REMEDY = "Check its power, its cable and `resource`."


class _Tap:
    """A DAQ that keeps its last samples."""

    def __init__(self, daq: Daq) -> None:
        self._daq = daq
        self.samples: Samples | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._daq, name)

    def stop(self) -> Samples:
        self.samples = self._daq.stop()
        return self.samples


class DaqWatch:
    """A capture beside a run and not within it, so that neither's fault ends the other."""

    def __init__(self, daq: Daq, section: DaqSection, realtime: bool, promised: Set[str]) -> None:
        """`promised` are the lines that a sequence is to prove."""
        self._promised, self._longest = promised, LONGEST_PROVING if promised else LONGEST
        self._tap, self._section, self._realtime = _Tap(daq), section, realtime
        self._acquisition: Acquisition | None = None
        self._fault: Exception | None = None
        self._loop: Loop | None = None
        self._began = 0.0
        self._ecu_heard: bool | None = None  # None until the bench has listened
        self._said_on = Counter[str]()  # ns, by line
        self._found: list[Finding] = []

    def attend(self, loop: Loop | None) -> None:
        """After each tick, or in real time whenever."""
        self._loop = loop
        if self._fault:
            return
        try:
            if not self._acquisition:
                daq = cast(Daq, self._tap)
                self._acquisition = Acquisition(
                    daq, self._section, self._now, self._longest, self._realtime
                )
                self._began = self._now() / 1e9
            if self._elapsed > SYNCING:
                self._acquisition.end_sync()
            self._acquisition.attend(self._now())
        except Exception as error:  # of a vendor's driver too
            self._fault = error
        if loop:
            self._ecu_heard = loop.power_up.first_heard is not None or not loop.reception.incoming
        if loop and self._elapsed < self._longest - 1:
            for name in self._section.lines:
                self._said_on[name] += loop.period * bool(loop.reception.latest.get(name))

    def abandon(self) -> None:
        if self._acquisition:
            self._acquisition.abandon()

    def conclude(self) -> list[Finding]:
        """End the capture, if that has not been done, and say what it shows."""
        self._found = self._found or guarded("daq", self._judge(), DAQ_REMEDY)
        return self._found

    def _judge(self) -> Iterator[Finding]:
        section, needed = self._section, SYNCING + self._tap.tail + 0.2
        while self._realtime and not self._fault and self._elapsed < needed:
            self.attend(None)
            time.sleep(0.02)
        if self._fault:
            yield error_from("daq", told(self._fault), DAQ_REMEDY)
            return
        if not self._acquisition or self._elapsed < needed:
            yield from skipped(("sync", "daq"), "in lockstep, its time stopped with the ECU's")
            return
        try:
            clock = self._acquisition.finish(self._began, self._began + SYNCING).clock
        except BenchError as error:
            if self._tap.samples is None:
                raise
            yield error_from("sync", error, "Check `sample_rate` and `sync.latency_ms`.")
        else:
            text = f"the DAQ's clock is known to {clock.uncertainty * 1e3:.2f} ms"
            if clock.uncertainty <= section.sync.limit_ms / 1000:
                yield Finding("sync", Level.OK, text)
            else:
                text += f": over {section.sync.limit_ms:g} ms, a run is invalid"
                remedy = "Connect the DAQ directly, or take the sync from a serial `port`."
                yield Finding("sync", Level.ERROR, text, remedy)
        if (samples := self._tap.samples) is None or not len(samples):
            return
        if self._ecu_heard is False:
            yield from skipped(("daq",), "the ECU has not started")
            return
        for name, line in section.lines.items():
            volts = samples[:, section.inputs.index(line.input)]
            due = name in self._promised or self._said_on[name] > SAID_ON * 1e9
            yield judge_line(name, line, volts, self._tap.sample_rate, section.range_volts, due)

    def _now(self) -> int:
        if self._realtime:
            return time.perf_counter_ns()
        return self._loop.connection.clock.now() if self._loop else 0

    @property
    def _elapsed(self) -> float:
        return self._now() / 1e9 - self._began if self._acquisition else 0.0


def judge_line(
    name: str, line: LineSection, volts: Samples, rate: float, range_volts: float, due: bool
) -> Finding:
    """A line was `due` to be on if the ECU said so on CAN, or a sequence is to prove it."""
    edges = find_edges(volts, line, rate)
    span = f"{name} (input {line.input}, {volts.min():.2f} to {volts.max():.2f} V)"
    wiring = "Check the wire, `input`, and that `on_volts` and `off_volts` suit those voltages."

    def finding(level: Level, what: str, remedy: str = "") -> Finding:
        return Finding("daq", level, f"{span} {what}", remedy)

    low, high = sorted((line.on_volts, line.off_volts))
    size = np.abs(volts - line.rest_volts) if line.kind is LineKind.TONE else volts
    if np.abs(volts).max() >= CLIPPED * range_volts:
        remedy = "Raise `range_volts`, or put a divider before the input."
        return finding(Level.WARNING, "reaches the end of the range", remedy)
    if edges.starts_on and not len(edges.at) and name not in STATES:
        return finding(Level.ERROR, "is on throughout", wiring)
    if low < np.median(size) < high:
        return finding(Level.WARNING, "rests between its thresholds, as an open input may", wiring)
    if edges.prove_the_line(rate):
        return finding(Level.OK, "went on and off")
    if due and not edges.starts_on and not len(edges.at):
        return finding(
            Level.ERROR, "stayed off, though CAN or a sequence says that it was on", wiring
        )
    if len(edges.at) > 1:
        remedy = "Move the thresholds away from the noise, shield the wire, or check `kind`."
        return finding(Level.WARNING, f"has {len(edges.at) // 2} spikes", remedy)
    if name in STATES and (edges.starts_on or len(edges.at)):
        return finding(Level.OK, "is on")
    return finding(
        Level.WARNING,
        "was not seen to go on and off, so a missing warning will be an error and not a fail",
        "Have the ECU show it in a bulb check as it starts, or add a sequence that `proves` it.",
    )
