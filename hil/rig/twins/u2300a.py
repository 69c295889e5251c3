"""A simulated Keysight U2351A, with a clock of its own."""

from collections.abc import Callable

import numpy as np

from hil.config.rig import RigSection
from hil.rig.harness import Harness
from hil.rig.twins.scpi_server import OUT_OF_RANGE, ScpiError, Twin, addressed


def channel_list(arguments: str) -> list[int]:
    return addressed(arguments, range(600))[1]


FIFO = 8_000_000  # samples
TOTAL_RATE = 250_000  # samples a second, shared among the inputs


class U2300ATwin(Twin):
    """`clock` gives the rig's time in seconds."""

    identity = "Agilent Technologies,U2351A,VIRTUAL,1.0"

    def __init__(self, harness: Harness, rig: RigSection, clock: Callable[[], float]) -> None:
        super().__init__()
        self._rig, self._clock = rig, clock
        self.rewire(harness, seed=0)
        self.handlers |= {
            "ROUT:SCAN": self._scan,
            "ROUT:CHAN:RANG": self._set_range,
            "ROUT:CHAN:POL": lambda arguments: self._require(arguments.startswith("BIP")),
            "ACQ:SRAT": self._set_rate,
            "ACQ:SRAT?": lambda _: str(self._rate),
            "WAV:POIN": self._set_points,
            "CONF:DIG:DIR": self._set_direction,
            "SOUR:DIG:DATA:BIT": self._set_bit,
            "RUN": self._run,
            "STOP": self._stop,
            "WAV:STAT?": self._status,
            "WAV:DATA?": self._data,
        }

    def rewire(self, harness: Harness, seed: int) -> None:
        self._harness, self._random = harness, np.random.default_rng(seed)

    def reset(self) -> None:
        self._inputs, self._range, self._rate, self._points = [101], 10.0, 1000, 500
        self._outputs: set[int] = set()
        self._start: float | None = None
        self._read = 0

    @property
    def _true_rate(self) -> float:
        return self._rate * (1 + self._rig.daq_drift_ppm * 1e-6)

    def _require(self, condition: bool) -> None:
        if not condition:
            raise ScpiError(OUT_OF_RANGE)

    def _scan(self, arguments: str) -> None:
        self._require(all(101 <= channel <= 116 for channel in channel_list(arguments)))
        self._inputs = sorted(channel_list(arguments))

    def _set_range(self, arguments: str) -> None:
        volts = float(arguments.partition(",")[0])
        self._require(volts in (10, 5, 2.5, 1.25))
        self._range = volts

    def _set_rate(self, arguments: str) -> None:
        self._require(3 <= int(arguments) <= TOTAL_RATE / len(self._inputs))
        self._rate = int(arguments)

    def _set_points(self, arguments: str) -> None:
        self._require(1 <= int(arguments) <= FIFO // 2)
        self._points = int(arguments)

    def _set_direction(self, arguments: str) -> None:
        self._require(all(501 <= port <= 504 for port in channel_list(arguments)))
        if arguments.startswith("OUTP"):
            self._outputs.update(channel_list(arguments))

    def _set_bit(self, arguments: str) -> None:
        if channel_list(arguments)[0] not in self._outputs:
            raise ScpiError('-221,"Settings conflict"')
        self._harness.sync.drive(self._clock(), bool(int(arguments.partition(",")[0])))

    def _run(self, _: str) -> None:
        self._start, self._read = self._clock() + self._rig.daq_offset_ms / 1000, 0

    def _stop(self, _: str) -> None:
        self._start = None

    def _waiting(self) -> int:
        if self._start is None:
            return 0
        return max(int((self._clock() - self._start) * self._true_rate) - self._read, 0)

    def _status(self, _: str) -> str:
        waiting = self._waiting()
        if waiting * len(self._inputs) > FIFO:
            return "OVER"
        return "DATA" if waiting >= self._points else "FRAG" if waiting else "EPTY"

    def _data(self, _: str) -> bytes:
        if self._start is None or self._waiting() < self._points:
            return b"#800000000"
        scans = np.arange(self._read, self._read + self._points)
        self._read += self._points
        volts = self._random.standard_normal((self._points, len(self._inputs)), np.float32)
        volts *= self._rig.daq_noise_volts
        for column, channel in enumerate(self._inputs):
            if wire := self._harness.inputs.get(channel):
                # One converter serves all inputs, so they are spread across the scan's period.
                times = self._start + (scans + column / len(self._inputs)) / self._true_rate
                volts[:, column] += wire.volts(times)
        data = (volts * (32768 / self._range)).clip(-32768, 32767).astype("<i2").tobytes()
        return b"#8%08d" % len(data) + data
