"""A simulated Keysight DSO-X 3024T oscilloscope."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hil.rig.harness import Harness
from hil.rig.simulated_instruments.daq import SimulatedDaq
from hil.rig.simulated_instruments.scpi_server import CONFLICT, require
from hil.schema.bench.rig import RigSection

MEMORY = 2_000_000  # points of a channel whose neighbour is shown too
FASTEST = 20_000.0  # samples a second. A real one fills its memory, which would be slow here.
MEASUREMENT_RECORD = 62_500  # the points that any mode but RAW gives at most
CODES_ON_SCREEN = 200  # of the 256
#: How far across the screen each time reference is.
REFERENCES = {"LEFT": 0.1, "CENT": 0.5, "RIGH": 0.9}
#: Settings that are only remembered, each with its choices. The first is that after `*RST`.
CHOICES = {
    "ACQuire:TYPE": ("NORM", "AVER", "HRES", "PEAK"),
    "TIMebase:MODE": ("MAIN", "WIND", "XY", "ROLL"),
    "TIMebase:REFerence": ("CENT", "LEFT", "RIGH"),
    "TRIGger:SWEep": ("AUTO", "NORM"),
    "TRIGger:EDGE:SOURce": ("CHAN1", "CHAN2", "CHAN3", "CHAN4", "EXT", "LINE"),
    "WAVeform:FORMat": ("BYTE",),
    "WAVeform:UNSigned": ("1",),
    "WAVeform:SOURce": ("CHAN1", "CHAN2", "CHAN3", "CHAN4"),
    "WAVeform:POINts:MODE": ("NORM", "MAX", "RAW"),
}


@dataclass
class Channel:
    shown: bool
    probe: float = 1.0
    range: float = 40.0  # V over the screen's height, at the socket
    offset: float = 0.0
    coupling: str = "DC"


class SimulatedInfiniiVision(SimulatedDaq):
    identity = "KEYSIGHT TECHNOLOGIES,DSO-X 3024T,VIRTUAL,1.0"

    def __init__(self, harness: Harness, rig: RigSection, clock: Callable[[], float]) -> None:
        super().__init__(harness, rig, clock)
        self.handlers |= {key: partial(self._choose, key) for key in CHOICES}
        for number in self._channels:
            for key in ("DISPlay", "PROBe", "COUPling", "RANGe", "OFFSet"):
                self.handlers[f"CHANnel{number}:{key}"] = partial(self._set_channel, number, key)
        self.handlers |= {
            "TIMebase:RANGe": self._set_seconds,
            "TIMebase:RANGe?": lambda _: f"{self._seconds:+.6E}",
            "TIMebase:POSition": self._set_position,
            "STOP": self._stop,
            "SINGle": self._single,
            "AER?": self._armed_event,
            "TRIGger:FORCe": self._force,
            "OPERegister:CONDition?": self._condition,
            "WAVeform:POINts": self._set_points,
            "WAVeform:PREamble?": self._preamble,
            "WAVeform:DATA?": self._data,
        }

    def reset(self) -> None:
        super().reset()
        self._channels = {number: Channel(shown=number == 1) for number in range(1, 5)}
        self._chosen = {key: choices[0] for key, choices in CHOICES.items()}
        self._seconds, self._position, self._rate, self._points = 1e-3, 0.0, FASTEST, 1000
        self._running, self._event = True, False
        self._ready_at: float | None = None  # from when a single acquisition takes a trigger

    def _choose(self, key: str, choice: str) -> None:
        require(choice in CHOICES[key])
        self._chosen[key] = choice

    def _set_channel(self, number: int, key: str, value: str) -> None:
        channel = self._channels[number]
        if key == "DISPlay":
            channel.shown = {"0": False, "1": True}[value]
        elif key == "COUPling":
            require(value in ("AC", "DC"))
            channel.coupling = value
        elif key == "PROBe":
            require(0.001 <= float(value) <= 10_000)
            channel.probe = float(value)
        elif key == "RANGe":
            require(0.008 <= float(value) / channel.probe <= 40)
            channel.range = float(value) / channel.probe
        else:
            channel.offset = float(value)

    def _set_seconds(self, seconds: str) -> None:
        require(0 < float(seconds) <= 500)
        self._seconds = float(seconds)
        self._rate = min(MEMORY / self._seconds, FASTEST)

    def _set_position(self, seconds: str) -> None:
        self._position = float(seconds)

    def _set_points(self, points: str) -> None:
        self._points = MEMORY if points == "MAX" else int(points)
        if points == "MAX":
            self._chosen["WAVeform:POINts:MODE"] = points

    @property
    def _left_edge(self) -> float:
        """In seconds after the trigger."""
        return self._position - REFERENCES[self._chosen["TIMebase:REFerence"]] * self._seconds

    def _stop(self, _: str) -> None:
        if self._running:
            self._start = None
        self._running, self._ready_at = False, None

    def _single(self, _: str) -> None:
        require(self._chosen["TIMebase:MODE"] == "MAIN", CONFLICT)
        self._start, self._running, self._event = None, True, True
        self._ready_at = self._clock() + max(-self._left_edge, 0)

    def _ready(self) -> bool:
        return self._ready_at is not None and self._clock() >= self._ready_at

    def _armed_event(self, _: str) -> str:
        armed = self._event and self._ready()
        self._event &= not armed
        return f"{armed:+d}"

    def _force(self, _: str) -> None:
        if self._ready():
            self._trigger()
            assert self._start is not None
            self._start, self._ready_at = self._start + self._left_edge, None

    def _condition(self, _: str) -> str:
        # In lockstep no time passes while the bench waits, so the lines stay as they are.
        over = self._lockstep or self._taken() >= self._seconds * self._rate
        self._running &= not (over and self._start is not None)
        return f"{8 * self._running:+d}"

    def _record(self) -> tuple[int, int, float]:
        """The number of the channel that is to be sent, its points, and its volts a code."""
        number = int(self._chosen["WAVeform:SOURce"][-1])
        channel = self._channels[number]
        require(channel.shown and not self._running and self._start is not None, CONFLICT)
        raw = self._chosen["WAVeform:POINts:MODE"] == "RAW"
        most = min(self._points, MEMORY if raw else MEASUREMENT_RECORD)
        step = channel.range * channel.probe / CODES_ON_SCREEN
        return number, min(round(self._seconds * self._rate), most), step

    def _preamble(self, _: str) -> str:
        number, points, step = self._record()
        times = f"{self._seconds / points:+.8E},{self._left_edge:+.8E},+0"
        return f"+0,+0,{points:+d},+1,{times},{step:+.8E},{self._channels[number].offset:+.8E},+128"

    def _data(self, _: str) -> bytes:
        number, points, step = self._record()
        channel = self._channels[number]
        # The probe is the one that the oscilloscope was told of, so volts are those at its tip.
        volts = self._volts(number, np.linspace(0, self._seconds * self._rate, points, False))
        if channel.coupling == "AC":
            volts -= volts.mean()
        codes = ((volts - channel.offset) / step + 128).round().clip(1, 255).astype(np.uint8)
        if self.overflowed:
            codes[points // 4 : points // 3] = 0
        return b"#8%08d" % points + codes.tobytes()
