"""A simulated Keysight U2351A."""

from collections.abc import Callable, Container
from functools import partial

import numpy as np

from hil.rig.harness import Harness
from hil.rig.simulated_instruments.daq import SimulatedDaq
from hil.rig.simulated_instruments.scpi_server import CONFLICT, addressed, require
from hil.schema.bench.rig import RigSection

FIFO = 8_000_000  # samples
TOTAL_RATE = 250_000  # samples a second, shared among the inputs
INPUTS = range(101, 117)
PORT_BITS = {501: 8, 502: 8, 503: 4, 504: 4}


class SimulatedU2300A(SimulatedDaq):
    identity = "Agilent Technologies,U2351A,VIRTUAL,1.0"

    def __init__(self, harness: Harness, rig: RigSection, clock: Callable[[], float]) -> None:
        super().__init__(harness, rig, clock)
        self.block_end = b""  # as public drivers suggest
        self.handlers |= {
            "ROUTe:SCAN": self._scan,
            "ROUTe:CHANnel:RANGe": partial(self._set, "range", ("10", "5", "2.5", "1.25")),
            "ROUTe:CHANnel:POLarity": partial(self._set, "polarity", ("BIP", "UNIP")),
            "ROUTe:CHANnel:STYPe": partial(self._set, "type", ("DIFF", "SING", "NRS")),
            "ACQuire:SRATe": self._set_rate,
            "ACQuire:SRATe?": lambda _: str(self._rate),
            "WAVeform:POINts": self._set_points,
            "WAVeform:POINts?": lambda _: str(self._points),
            "CONFigure:DIGital:DIRection": self._set_direction,
            "SOURce:DIGital:DATA:BIT": self._set_bit,
            "RUN": self._run,
            "STOP": lambda _: SimulatedDaq.reset(self),
            "WAVeform:STATus?": self._status,
            "WAVeform:DATA?": self._data,
        }

    def reset(self) -> None:
        super().reset()
        self._inputs, self._rate, self._points, self._read = [101], 1000, 500, 0
        self._setup = {n: {"range": "10", "polarity": "BIP", "type": "SING"} for n in INPUTS}
        self._outputs: set[int] = set()

    def _scan(self, arguments: str) -> None:
        require(self._start is None, CONFLICT)
        self._inputs = sorted(addressed(arguments, INPUTS)[1])

    def _set(self, key: str, offered: Container[str], arguments: str) -> None:
        (value,), channels = addressed(arguments, INPUTS)
        require(value in offered and (value != "DIFF" or max(channels) <= 108))
        for channel in channels:
            self._setup[channel][key] = value

    def _set_rate(self, arguments: str) -> None:
        require(self._start is None, CONFLICT)
        require(3 <= int(arguments) <= TOTAL_RATE / len(self._inputs))
        self._rate = int(arguments)

    def _set_points(self, arguments: str) -> None:
        require(1 <= int(arguments) <= FIFO // 2)
        self._points = int(arguments)

    def _set_direction(self, arguments: str) -> None:
        (direction,), ports = addressed(arguments, PORT_BITS)
        require(direction in ("OUTP", "INP"))
        self._outputs = self._outputs - set(ports) | set(ports if direction == "OUTP" else ())

    def _set_bit(self, arguments: str) -> None:
        (value, bit), (port,) = addressed(arguments, PORT_BITS)
        require(value in ("0", "1") and 0 <= int(bit) < PORT_BITS[port])
        require(port in self._outputs, CONFLICT)
        if (port, int(bit)) == self._harness.sync_source:
            self.drive_sync(value == "1")

    def _run(self, _: str) -> None:
        self._trigger()
        self._read = 0

    def _status(self, _: str) -> str:
        waiting = max(self._taken() - self._read, 0)
        self.overflowed |= waiting * len(self._inputs) > FIFO
        if self.overflowed:
            return "OVER"
        return "DATA" if waiting >= self._points else "FRAG" if waiting else "EPTY"

    def _data(self, _: str) -> bytes:
        if self._taken() - self._read < self._points:
            return b"#800000000"
        scans = np.arange(self._read, self._read + self._points, dtype=np.float64)
        self._read += self._points
        codes = np.empty((self._points, len(self._inputs)), "<i2")
        for column, channel in enumerate(self._inputs):
            setup = self._setup[channel]
            # One converter serves all inputs, so they are spread across the scan's period.
            share = self._volts(channel, scans + column / len(self._inputs)) / float(setup["range"])
            exact = share * 32768 if setup["polarity"] == "BIP" else (share - 0.5) * 65536
            codes[:, column] = exact.round().clip(-32768, 32767)
        return b"#8%08d" % codes.nbytes + codes.tobytes()
