"""The bench's DAQ: any driver with its source of sync edges, and a check of what it returns."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hil.base.errors import BenchError
from hil.devices.instruments.interface import DaqDriver, Samples, as_bench_error
from hil.schema.bench.instruments import DaqSection

#: An instrument divides a clock of its own, so its nearest rate may be lower by this share.
RATE_SHORTFALL = 0.1
LONGEST_TAIL = 10.0  # s


class Daq:
    """Its methods are those of `DaqDriver`, and raise nothing but BenchError.

    `rts` makes the sync edges in place of the driver.
    """

    def __init__(
        self,
        driver: Callable[[DaqSection], DaqDriver],
        section: DaqSection,
        rts: Callable[[bool], None] | None,
    ) -> None:
        self._section, self._rts, self._name = section, rts, f"the DAQ at {section.resource}"
        self.sample_rate = float(section.sample_rate)  # after `stop`, that of its samples
        self.latest: Samples | None = None  # of the last `drain`, if the driver hands them over
        with as_bench_error(self._name):
            self._driver = driver(section)

    @property
    def tail(self) -> float:
        with as_bench_error(self._name):
            if not 0 <= (tail := self._driver.tail) <= LONGEST_TAIL:
                raise self._faulty(f"has a tail of {tail} s, outside 0 to {LONGEST_TAIL:g} s")
            return tail

    def start(self, longest: float) -> None:
        self.latest = None
        with as_bench_error(self._name):
            self._driver.start(min(self._section.capture_limit or longest, longest))

    def drain(self) -> None:
        with as_bench_error(self._name):
            read = self._driver.drain()
        columns = (len(self._section.inputs),)
        if isinstance(read, np.ndarray) and read.shape[1:] == columns and len(read):
            self.latest = read

    def stop(self) -> Samples:
        with as_bench_error(self._name):
            samples = np.asarray(self._driver.stop())
            rate = float(self._driver.sample_rate)
        columns, wanted = len(self._section.inputs), self._section.sample_rate
        if samples.shape[1:] != (columns,):
            raise self._faulty(f"gave an array of {samples.shape}, not {columns} columns")
        if samples.dtype.kind != "f":
            raise self._faulty(f"gave {samples.dtype}, not volts as floats")
        if not np.isfinite(samples).all():  # a line would keep its state through them
            raise BenchError(f"{self._name} gave samples that are no numbers. Check range_volts.")
        if not (1 - RATE_SHORTFALL) * wanted <= rate < math.inf:
            raise BenchError(
                f"{self._name} took {rate:g} samples a second, not {wanted}. "
                "Lower sample_rate, or capture_limit if its memory is too small."
            )
        self.sample_rate = rate
        return samples.astype(np.float32, copy=False)

    def set_sync(self, high: bool) -> None:
        with as_bench_error(self._name):
            (self._rts or self._driver.set_sync)(high)

    def close(self) -> None:
        with suppress(Exception):  # an instrument that has gone
            self._driver.close()

    def _faulty(self, what: str) -> BenchError:
        return BenchError(
            f"the driver {self._section.driver} {what}. Run the contract tests on it."
        )
