"""The supply channel that feeds the ECU, with the safeguards that hold for every driver."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from hil.base.errors import BenchError
from hil.devices.instruments.interface import SupplyDriver, as_bench_error
from hil.schema.bench.instruments import SupplySection
from hil.schema.drivers import SUPPLIES

TOLERANCE = 0.5  # V by which a measured voltage may miss the one that was set
POLL = 0.02  # s


def supply_driver(section: SupplySection) -> Callable[[SupplySection], SupplyDriver]:
    from hil.devices.instruments.scpi_supply import ScpiSupply  # this brings pyvisa

    return SUPPLIES.added(section.driver) or ScpiSupply


class Supply:
    """Any thread may call it. After a fault, the next call opens a new session.

    Connecting changes no output: there is no `*RST`. `set_volts` and `switch` do not wait for the
    voltage, so they serve under either clock; `power_up` and `power_down` wait by the wall clock.
    """

    def __init__(self, section: SupplySection) -> None:
        self.section = section
        self._open = supply_driver(section)
        self._name = f"the supply at {section.resource}"
        self._lock = threading.RLock()
        self._level, self._on = section.volts, False
        with as_bench_error(self._name):
            self._driver: SupplyDriver | None = self._open(section)

    def set_volts(self, volts: float) -> None:
        ceiling = self.section.max_volts
        if not 0 <= volts <= ceiling:
            raise BenchError(f"{volts:g} V is outside 0 to {ceiling:g} V, the supply's max_volts")
        with self._session() as driver:
            driver.set_level(volts, self.section.amps)
            self._level = volts

    def switch(self, on: bool) -> None:
        with self._lock:
            if on:  # never at whatever the front panel was left at
                self.set_volts(self._level)
            with self._session() as driver:
                driver.switch(on)
            self._on = on

    def volts(self) -> float:
        with self._session() as driver:
            return _reading(driver.volts())

    def amps(self) -> float:
        with self._session() as driver:
            return _reading(driver.amps())

    def power_up(self) -> None:
        """On at the bench file's voltage, confirmed by measurement. If it is not that, off."""
        section = self.section
        self._level = section.volts
        self.switch(True)

        def reached(volts: float) -> bool:
            return abs(volts - section.volts) <= TOLERANCE

        volts = self._settle(lambda v: reached(v) or v > section.max_volts + TOLERANCE)
        if not reached(volts):
            self.switch(False)
            gave = f"{self._name} gave {volts:.1f} V for {section.volts:g} V"
            if (left := self._settle(lambda v: v < section.off_volts)) >= section.off_volts:
                raise BenchError(
                    f"{gave}, and measures {left:.1f} V when told to switch off. The ECU may "
                    "still have power: switch it off. Check `channel`, and that the commands for "
                    "on and off are not swapped."
                )
            raise BenchError(
                f"{gave}, and is now off. Check the wiring, `channel` and the current limit `amps`."
            )

    def power_down(self) -> None:
        """Off, confirmed by measurement."""
        self.switch(False)
        limit = self.section.off_volts
        if (volts := self._settle(lambda v: v < limit)) >= limit:
            raise BenchError(
                f"{self._name} is switched off, but still measures {volts:.1f} V. Check whether "
                "something else feeds the ECU, or raise settle_timeout."
            )

    def shortfall(self) -> str | None:
        """What is wrong, if the ECU gets less than the bench has asked for."""
        with self._lock:
            if self._on and (volts := self.volts()) < self._level - TOLERANCE:
                return f"{self._name} gives {volts:.1f} V for {self._level:g} V"
        return None

    def disconnect(self) -> None:
        """End the session, and leave the output as it is."""
        with self._lock:
            driver, self._driver = self._driver, None
            if driver is not None:
                with suppress(Exception):  # a session that has died
                    driver.close()

    def close(self) -> None:
        """Leave the safe state: output off. Raises BenchError if that cannot be done."""
        with suppress(BenchError):  # a session may have died unnoticed, so a new one tries too
            self._leave_off()
            return
        try:
            self._leave_off()
        except BenchError as error:
            told = str(error).removesuffix(".")
            raise BenchError(f"{told}. The ECU may still have power: switch it off.") from None

    def _leave_off(self) -> None:
        try:
            self.switch(False)
            self.volts()  # an answer shows that the command has arrived
        finally:
            self.disconnect()

    def _settle(self, settled: Callable[[float], bool]) -> float:
        deadline = time.monotonic() + self.section.settle_timeout
        while not settled(volts := self.volts()) and time.monotonic() < deadline:
            time.sleep(POLL)
        return volts

    @contextmanager
    def _session(self) -> Iterator[SupplyDriver]:
        with self._lock, as_bench_error(self._name):
            try:
                if self._driver is None:
                    self._driver = self._open(self.section)
                yield self._driver
            except BaseException:
                self.disconnect()
                raise


def _reading(value: float) -> float:
    """NaN compares as neither high nor low, so it would pass every check of the voltage."""
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a reading")
    return float(value)
