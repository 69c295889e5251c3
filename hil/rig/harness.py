"""The wires from the virtual ECU's lamp, buzzer and motor to the DAQ's inputs."""

from bisect import bisect_right
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.schema.bench.instruments import DaqSection, LineKind, LineSection

TONE_HZ, PWM_HZ, PWM_DUTY = 1700.0, 200.0, 0.6
#: An alert blinks or beeps: its period and its on time, s.
BLINK, BLINK_ON = 0.4, 0.25
#: Changes older than this are forgotten, s; no capture is that long.
MEMORY = 600.0


class Wire:
    def __init__(self, line: LineSection, delay: float = 0.0, blinks: bool = False) -> None:
        self._line, self._delay, self._blinks = line, delay, blinks
        self._changes: list[float] = []  # on, off, on and so forth

    def drive(self, time: float, on: bool) -> None:
        if on != len(self._changes) % 2:
            stale = bisect_right(self._changes, time - MEMORY) // 2 * 2
            self._changes = [*self._changes[stale:], time + self._delay]

    def clear(self) -> None:
        self._changes = []

    def volts(self, times: Array) -> NDArray[np.float32]:
        """The line swings as far past its thresholds as they lie apart."""
        line, changes = self._line, self._changes
        span = line.on_volts - line.off_volts
        rest = line.rest_volts if line.kind is LineKind.TONE else line.off_volts - span
        volts = np.full(len(times), rest, np.float32)
        first, last = bisect_right(changes, times[0]), bisect_right(changes, times[-1])
        if first == last and first % 2 == 0:
            return volts
        count = np.searchsorted(changes, times, "right")
        since = times - np.array(changes)[count - 1]
        on = (count % 2 == 1) & (since % BLINK < BLINK_ON if self._blinks else True)
        if line.kind is LineKind.TONE:
            volts[on] += 2.5 * line.on_volts * np.sin(2 * np.pi * TONE_HZ * since[on])
        else:
            on &= since * PWM_HZ % 1 < PWM_DUTY if line.kind is LineKind.PWM else True
            volts[on] = line.on_volts + span
        return volts


class Harness:
    def __init__(
        self, daq: DaqSection, delays_ms: Mapping[str, float], pulsed: tuple[str, ...]
    ) -> None:
        self.lines = {
            name: Wire(
                line, delays_ms.get(name, 0.0) / 1000, name.startswith("alert_") or name in pulsed
            )
            for name, line in daq.lines.items()
        }
        self.sync = Wire(daq.sync)
        self.sync_source = (daq.sync.output, daq.sync.bit)
        self.inputs = {daq.lines[name].input: wire for name, wire in self.lines.items()}
        self.inputs[daq.sync.input] = self.sync
