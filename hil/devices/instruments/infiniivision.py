"""Keysight InfiniiVision X-Series oscilloscopes: one single acquisition for a whole run.

The commands are from the programmer's guides and public drivers.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from hil.base.errors import BenchError
from hil.devices.instruments.interface import Samples
from hil.devices.instruments.scpi_daq import ScpiDaq
from hil.schema.bench.instruments import LineSection

LONGEST = 500.0  # s across the screen, at 50 s a division
RUNNING = 1 << 3  # in the operation status register
HOLE = 0  # the code of a point that was not acquired
POLL = 0.02  # s


class InfiniiVision(ScpiDaq):
    IDENTITIES = ("DSO-X", "MSO-X", "DSOX", "MSOX")
    END = ":STOP"
    tail = 0.05

    def configure(self) -> None:
        section, scpi = self._section, self._scpi
        self._seconds = 0.0
        # A channel that is shown takes memory from its neighbour, and *RST shows the first.
        scpi.command("*RST", ":STOP", ":CHAN1:DISP 0")
        for number in section.inputs:
            scpi.command(
                f":CHAN{number}:DISP 1",
                f":CHAN{number}:PROB {section.options['probe']:g}",  # first: it scales the range
                f":CHAN{number}:COUP DC",
                f":CHAN{number}:RANG {2 * section.range_volts:g}",
                f":CHAN{number}:OFFS 0",
            )
        scpi.command(
            ":ACQ:TYPE NORM",
            ":TIM:MODE MAIN",
            ":TIM:REF CENT",
            ":TRIG:SWE NORM",
            ":TRIG:EDGE:SOUR EXT",  # which is left open, so that no line triggers it
            ":WAV:FORM BYTE",
            ":WAV:UNS 1",
        )

    def start(self, longest: float) -> None:
        scpi = self._scpi
        if longest > LONGEST:
            raise BenchError(f"{scpi.name} cannot record {longest:.0f} s. Set capture_limit.")
        scpi.command(":STOP", f":TIM:RANG {math.ceil(longest)}")
        self._seconds = scpi.number(":TIM:RANG?")
        # With the trigger at the left edge, it need not first record what came before it.
        scpi.command(f":TIM:POS {self._seconds / 2:g}")
        scpi.number(":AER?")  # reading it clears the last capture's event
        scpi.command(":SING")  # :DIGitize would answer nothing until the capture is over
        self._await(lambda: scpi.number(":AER?") == 1, 0.0, "did not arm")
        scpi.command(":TRIG:FORC")

    def stop(self) -> Samples:
        scpi, section = self._scpi, self._section
        self._await(
            lambda: not int(scpi.number(":OPER:COND?")) & RUNNING, self._seconds, "did not finish"
        )
        scpi.check_errors("the capture")
        lines = sorted((*section.lines.values(), section.sync), key=lambda line: line.input)
        columns, grids = zip(*map(self._fetch, lines), strict=True)
        if len(set(grids)) > 1:
            raise BenchError(f"{scpi.name} sent channels that do not share their times")
        samples = np.stack(columns, 1)
        # The screen may be a little wider than the record, so holes at its ends lose nothing.
        whole = np.flatnonzero(~np.isnan(samples).any(axis=1))
        if not len(whole) or whole[-1] - whole[0] >= len(whole):
            raise BenchError(f"{scpi.name} lost samples: its record has holes")
        self.sample_rate = 1 / grids[0][1]
        return samples[whole[0] : whole[-1] + 1]

    def _fetch(self, line: LineSection) -> tuple[Samples, tuple[float, float, float]]:
        """Volts, with NaN for a hole; and their count, their interval and the first one's time."""
        scpi = self._scpi
        # MAX asks for all points, and changes the mode. Any mode but RAW may thin them out.
        scpi.command(f":WAV:SOUR CHAN{line.input}", ":WAV:POIN MAX", ":WAV:POIN:MODE RAW")
        preamble = map(float, scpi.query(":WAV:PRE?").split(","))
        _, _, count, _, interval, first, _, step, origin, reference = preamble
        if abs(line.on_volts - line.off_volts) < 2 * step:
            raise BenchError(
                f"{scpi.name} measures in steps of {step:.2g} V, too coarse for the thresholds of "
                f"input {line.input}. Lower range_volts, or move on_volts and off_volts apart."
            )
        codes = np.frombuffer(scpi.block(":WAV:DATA?"), np.uint8)
        if len(codes) != count:
            raise BenchError(f"{scpi.name} lost samples: it sent another number than it took")
        volts = ((codes - reference) * step + origin).astype(np.float32)
        volts[codes == HOLE] = np.nan
        return volts, (count, interval, first)

    def _await(self, done: Callable[[], bool], patience: float, complaint: str) -> None:
        deadline = time.monotonic() + patience + self._section.timeout
        while not done():
            if time.monotonic() > deadline:
                raise BenchError(f"{self._scpi.name} {complaint} in time. Raise its timeout.")
            time.sleep(POLL)
