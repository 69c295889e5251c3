"""A simulated Keysight DAQ970A, with a DAQM909A in slot 1 and a DAQM907A in slot 2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hil.rig.harness import Harness
from hil.rig.simulated_instruments.daq import SimulatedDaq
from hil.rig.simulated_instruments.scpi_server import CONFLICT, addressed, require
from hil.schema.bench.rig import RigSection

INPUTS, PORTS = range(101, 105), (201, 202)
RATES = (1562.5, 3125, 6250, 12500, 25000, 50000, 100000, 200000, 400000, 800000)
STALE = '-230,"Data corrupt or stale"'


@dataclass
class Input:
    range: float = 1.0
    coupling: str = "DC"
    count: int = 512
    trigger: str = "IMM"


class SimulatedDAQ970A(SimulatedDaq):
    identity = "Keysight Technologies,DAQ970A,VIRTUAL,1.0"

    def __init__(self, harness: Harness, rig: RigSection, clock: Callable[[], float]) -> None:
        super().__init__(harness, rig, clock)
        self.handlers |= {
            "FORMat3": self._set_format,
            "FORMat3:BORDer": self._set_order,
            "ACQuire3:VOLTage": self._configure,
            "SAMPle3:RATE": self._set_rate,
            "SAMPle3:COUNt": self._set_count,
            "TRIGger3:SOURce": self._set_trigger,
            "INITiate3": self._arm,
            "*TRG": self._bus_trigger,
            "ABORt3": self._abort,
            "*OPC?": self._complete,
            "FETCh3?": self._fetch,
            "SOURce:DIGital:DATA:BYTE": self._set_byte,
        }

    def reset(self) -> None:
        super().reset()
        self._inputs = {number: Input() for number in INPUTS}
        self._rate, self._binary, self._order = 100_000.0, False, ">"
        self._armed: dict[int, int] = {}  # how many samples each armed input takes
        self._over = False

    def _running(self) -> bool:
        return not self._over and self._taken() < max(self._armed.values(), default=0)

    def _setting(self, arguments: str) -> tuple[list[str], list[Input]]:
        require(not self._running(), CONFLICT)
        values, channels = addressed(arguments, INPUTS)
        return values, [self._inputs[channel] for channel in channels]

    def _set_format(self, name: str) -> None:
        self._binary = {"REAL": True, "ASC": False}[name]

    def _set_order(self, name: str) -> None:
        self._order = {"NORM": ">", "SWAP": "<"}[name]

    def _configure(self, arguments: str) -> None:
        (volts, wiring, coupling, mode), inputs = self._setting(arguments)
        require(float(volts) in (0.3, 1, 3, 18) and wiring in ("DIFF", "SEND"))
        require(coupling in ("AC", "DC") and mode in ("TIME", "FREQ"))
        for each in inputs:
            each.range, each.coupling = float(volts), coupling

    def _set_rate(self, arguments: str) -> None:
        (rate,), _ = self._setting(arguments)
        require(float(rate) in RATES)
        self._rate = float(rate)

    def _set_count(self, arguments: str) -> None:
        (count,), inputs = self._setting(arguments)
        require(512 <= int(count) <= 50_331_584)
        for each in inputs:
            each.count = int(count)

    def _set_trigger(self, arguments: str) -> None:
        (source,), inputs = self._setting(arguments)
        require(source in ("IMM", "BUS", "EXT"))
        for each in inputs:
            each.trigger = source

    def _arm(self, arguments: str) -> None:
        require(not self._running(), '-213,"Init ignored"')
        self._armed = {n: self._inputs[n].count for n in addressed(arguments, INPUTS)[1]}
        self._start, self._over = None, False
        if self._waits_for("IMM"):
            self._trigger()

    def _waits_for(self, source: str) -> bool:
        sources = {self._inputs[number].trigger for number in self._armed}
        return self._start is None and sources == {source}

    def _bus_trigger(self, _: str) -> None:
        require(self._waits_for("BUS"), '-211,"Trigger ignored"')
        self._trigger()

    def _abort(self, arguments: str) -> None:
        """That the samples so far can be fetched afterwards is assumed."""
        addressed(arguments, INPUTS)
        taken = self._taken()
        self._armed = {number: min(count, taken) for number, count in self._armed.items()}
        self._over = True

    def _complete(self, _: str) -> str:
        # In lockstep no time passes while the bench waits, so the lines stay as they are.
        while self._running() and not (self._lockstep and self._start is not None):
            self._lock.wait(0.01)
        self._over = True
        if self.overflowed:
            self._report(STALE)
        return "1"

    def _fetch(self, arguments: str) -> str | bytes:
        _, (channel,) = addressed(arguments, INPUTS)
        taken = self._start is not None and channel in self._armed
        require(taken and not self._running() and not self.overflowed, STALE)
        setup = self._inputs[channel]
        volts = self._volts(channel, np.arange(self._armed[channel], dtype=float))
        if setup.coupling == "AC":
            volts -= volts.mean()
        volts[np.abs(volts) > setup.range] = 9.9e37
        if not self._binary:
            return ",".join(f"{value:+.8E}" for value in volts)
        size = str(volts.nbytes)
        return f"#{len(size)}{size}".encode() + volts.astype(f"{self._order}f4").tobytes()

    def _set_byte(self, arguments: str) -> None:
        (byte,), (port,) = addressed(arguments, PORTS)
        require(0 <= int(byte) <= 255)
        wired, bit = self._harness.sync_source
        if port == wired:
            self.drive_sync(bool(int(byte) >> bit & 1))
