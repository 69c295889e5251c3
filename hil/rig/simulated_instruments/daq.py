"""What the simulated DAQs share: inputs on the harness, noise, and a clock of their own."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.rig.harness import Harness
from hil.rig.simulated_instruments.scpi_server import SimulatedInstrument
from hil.schema.bench.rig import RigSection

SERIAL_URL = "rig://127.0.0.1:{}"


class SimulatedDaq(SimulatedInstrument):
    """`clock` gives the rig's time in seconds."""

    _rate: float

    def __init__(self, harness: Harness, rig: RigSection, clock: Callable[[], float]) -> None:
        super().__init__()
        self._harness, self._rig, self._clock = harness, rig, clock
        self.begin(seed=0, lockstep=False)

    def begin(self, seed: int, lockstep: bool) -> None:
        """The rig's time starts afresh."""
        self._random, self._lockstep = np.random.default_rng(seed), lockstep
        self.mute = self.overflowed = False
        for wire in self._harness.inputs.values():
            wire.clear()

    def drive_sync(self, high: bool) -> None:
        self._harness.sync.drive(self._clock(), high)

    def reset(self) -> None:
        self._start: float | None = None

    def _trigger(self) -> None:
        self._start, self.overflowed = self._clock() + self._rig.daq_offset_ms / 1000, False

    def _taken(self) -> int:
        """Samples of each input so far."""
        if self._start is None:
            return 0
        return max(int((self._clock() - self._start) * self._true_rate), 0)

    @property
    def _true_rate(self) -> float:
        return self._rate * (1 + self._rig.daq_drift_ppm * 1e-6)

    def _volts(self, channel: int, samples: Array) -> NDArray[np.float32]:
        assert self._start is not None
        volts = self._random.standard_normal(len(samples), np.float32)
        volts *= self._rig.daq_noise_volts
        if len(samples) and (wire := self._harness.inputs.get(channel)):
            volts += wire.volts(self._start + samples / self._true_rate)
        return volts


class SimulatedSerialPort(SimulatedInstrument):
    """A serial port whose RTS line drives the sync input."""

    def __init__(self, drive: Callable[[bool], None]) -> None:
        super().__init__()
        self.handlers["RTS"] = lambda state: drive(state == "1")
