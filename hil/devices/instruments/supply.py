"""The supply channel that feeds the ECU: Keysight E36300, Rigol DP800 or R&S HMP."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from hil.base.errors import BenchError
from hil.devices.instruments.scpi import Scpi
from hil.schema.bench.instruments import SupplySection

TOLERANCE = 0.5  # V by which a measured voltage may miss the one that was set
POLL = 0.02  # s


@dataclass(frozen=True)
class Dialect:
    model: str  # as part of the answer to *IDN?
    level: tuple[str, ...]
    on: tuple[str, ...]
    off: tuple[str, ...]
    measure: str
    select: tuple[str, ...] = ()  # goes before each of the others


DIALECTS = {
    "e36300": Dialect(
        "E363",
        level=("CURR {amps:g},(@{channel})", "VOLT {volts:g},(@{channel})"),
        on=("OUTP 1,(@{channel})",),
        off=("OUTP 0,(@{channel})",),
        measure="MEAS:{what}? (@{channel})",
    ),
    "dp800": Dialect(
        "DP8",
        level=(":APPL CH{channel},{volts:g},{amps:g}",),
        on=(":OUTP CH{channel},ON",),
        off=(":OUTP CH{channel},OFF",),
        measure=":MEAS:{what}? CH{channel}",
    ),
    "hmp": Dialect(
        "HMP",
        level=("CURR {amps:g}", "VOLT {volts:g}"),
        on=("OUTP:SEL 1", "OUTP:GEN 1"),
        off=("OUTP:SEL 0",),  # the master switch would cut the other channels too
        measure="MEAS:{what}?",
        select=("INST:NSEL {channel}",),
    ),
}


class Supply:
    """Any thread may call it. After a fault, the next call opens a new session.

    Connecting changes no output: there is no `*RST`. `set_volts` and `switch` do not wait for the
    voltage, so they serve under either clock; `power_up` and `power_down` wait by the wall clock.
    """

    def __init__(self, section: SupplySection) -> None:
        self.section = section
        self._dialect = DIALECTS[section.driver]
        self._lock = threading.RLock()
        self._scpi: Scpi | None = None
        self._level, self._on = section.volts, False
        self._name = self._session().name

    def set_volts(self, volts: float) -> None:
        ceiling = self.section.max_volts
        if not 0 <= volts <= ceiling:
            raise BenchError(f"{volts:g} V is outside 0 to {ceiling:g} V, the supply's max_volts")
        with self._lock:
            self._send(self._dialect.level, volts)
            self._level = volts

    def switch(self, on: bool) -> None:
        with self._lock:
            if on:  # never at whatever the front panel was left at
                self.set_volts(self._level)
            self._send(self._dialect.on if on else self._dialect.off)
            self._on = on

    def volts(self) -> float:
        return self._measure("VOLT")

    def amps(self) -> float:
        return self._measure("CURR")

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
            raise BenchError(
                f"{self._name} gave {volts:.1f} V for {section.volts:g} V, and is now off. "
                "Check the wiring, `channel` and the current limit `amps`."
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
            scpi, self._scpi = self._scpi, None
            if scpi:
                scpi.close()

    def close(self) -> None:
        """Leave the safe state: output off. Raises BenchError if that cannot be done."""
        with suppress(BenchError):  # a session may have died unnoticed, so a new one tries too
            self._leave_off()
            return
        try:
            self._leave_off()
        except BenchError as error:
            raise BenchError(f"{error}. The ECU may still have power: switch it off.") from None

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

    def _session(self) -> Scpi:
        if self._scpi is None or self._scpi.broken:
            self.disconnect()
            self._scpi = Scpi(self.section, "supply", (self._dialect.model,))
        return self._scpi

    def _send(self, commands: tuple[str, ...], volts: float = 0.0) -> Scpi:
        scpi, section = self._session(), self.section
        for command in (*self._dialect.select, *commands):
            scpi.command(command.format(channel=section.channel, amps=section.amps, volts=volts))
        return scpi

    def _measure(self, what: str) -> float:
        query = self._dialect.measure.format(what=what, channel=self.section.channel)
        with self._lock:
            return self._send(()).number(query)
