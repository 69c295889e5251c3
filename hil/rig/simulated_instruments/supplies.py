"""Simulated supplies, each with the ECU as a resistor on one channel."""

from dataclasses import dataclass
from functools import partial

from hil.rig.simulated_instruments.scpi_server import SimulatedInstrument, addressed, require

ECU_OHMS = 30.0
SWITCH = {"0": False, "OFF": False, "1": True, "ON": True}


@dataclass
class Output:
    most_volts: float
    most_amps: float
    volts: float = 0.0
    amps: float = 0.1
    on: bool = False

    def set(self, **levels: str) -> None:
        values = {name: float(text) for name, text in levels.items()}
        require(all(0 <= value <= getattr(self, f"most_{name}") for name, value in values.items()))
        vars(self).update(values)


class SimulatedSupply(SimulatedInstrument):
    """Voltages change at once, so that they do under a lockstep clock that stands still."""

    limits: tuple[tuple[float, float], ...]  # volts and amps of each channel

    def __init__(self, wired: int) -> None:
        super().__init__()
        self._wired = wired
        self._lowest = self._last = 0.0
        self.stuck = False  # the ECU's voltage stays what it is, as with a second source

    def reset(self) -> None:
        self.outputs = {n: Output(*limits) for n, limits in enumerate(self.limits, 1)}

    def lowest_volts(self) -> float:
        """At the ECU since the last call, so that no dip between two of its steps is missed."""
        with self._lock:
            lowest, self._lowest = self._lowest, self._last
            return lowest

    def volts(self, channel: int) -> float:
        if channel == self._wired and self.stuck:
            return self._last
        output = self.outputs[channel]
        if not self._live(output):
            return 0.0
        return min(output.volts, output.amps * ECU_OHMS) if channel == self._wired else output.volts

    def _execute(self, header: str, arguments: str) -> str | bytes | None:
        reply = super()._execute(header, arguments)
        self._last = self.volts(self._wired) if self._wired in self.outputs else 0.0
        self._lowest = min(self._lowest, self._last)
        return reply

    def _live(self, output: Output) -> bool:
        return output.on

    def _reading(self, what: str, channel: int) -> float:
        volts = self.volts(channel)
        return volts if what == "volts" else volts / ECU_OHMS * (channel == self._wired)


class SimulatedE36312A(SimulatedSupply):
    identity = "Keysight Technologies,E36312A,VIRTUAL,1.0"
    limits = ((6, 5), (25, 1), (25, 1))

    def __init__(self, wired: int) -> None:
        super().__init__(wired)
        self.handlers |= {
            "VOLTage": partial(self._set, "volts"),
            "CURRent": partial(self._set, "amps"),
            "OUTPut": self._switch,
            "OUTPut?": lambda a: ",".join(f"{self.outputs[n].on:d}" for n in self._channels(a)),
            "MEASure:VOLTage?": partial(self._measure, "volts"),
            "MEASure:CURRent?": partial(self._measure, "amps"),
        }

    def _channels(self, arguments: str) -> list[int]:
        return addressed(arguments, self.outputs)[1]

    def _set(self, what: str, arguments: str) -> None:
        (value,), channels = addressed(arguments, self.outputs)
        for channel in channels:
            self.outputs[channel].set(**{what: value})

    def _switch(self, arguments: str) -> None:
        (state,), channels = addressed(arguments, self.outputs)
        for channel in channels:
            self.outputs[channel].on = SWITCH[state]

    def _measure(self, what: str, arguments: str) -> str:
        return ",".join(f"{self._reading(what, n):+.8E}" for n in self._channels(arguments))


class SimulatedDP832(SimulatedSupply):
    identity = "RIGOL TECHNOLOGIES,DP832,VIRTUAL,1.0"
    limits = ((32, 3.2), (32, 3.2), (5.3, 3.2))

    def __init__(self, wired: int) -> None:
        super().__init__(wired)
        self._names = {f"CH{n}": n for n in self.outputs}
        self.handlers |= {
            "APPLy": self._apply,
            "OUTPut": self._switch,
            "MEASure:VOLTage?": lambda name: f"{self._reading('volts', self._names[name]):.4f}",
            "MEASure:CURRent?": lambda name: f"{self._reading('amps', self._names[name]):.4f}",
            **{f"SOURce{n}:VOLTage": partial(self._set_volts, n) for n in self.outputs},
        }

    def _apply(self, arguments: str) -> None:
        name, volts, amps = arguments.split(",")
        self.outputs[self._names[name]].set(volts=volts, amps=amps)

    def _set_volts(self, channel: int, volts: str) -> None:
        self.outputs[channel].set(volts=volts)

    def _switch(self, arguments: str) -> None:
        name, state = arguments.split(",")
        self.outputs[self._names[name]].on = {"ON": True, "OFF": False}[state]


class SimulatedHMP4040(SimulatedSupply):
    identity = "ROHDE&SCHWARZ,HMP4040,VIRTUAL,1.0"
    limits = ((32.05, 10),) * 4

    def __init__(self, wired: int) -> None:
        super().__init__(wired)
        self.handlers |= {
            "INSTrument:NSELect": self._select,
            "VOLTage": lambda volts: self.outputs[self._selected].set(volts=volts),
            "CURRent": lambda amps: self.outputs[self._selected].set(amps=amps),
            "OUTPut:SELect": self._switch,
            "OUTPut:SELect?": lambda _: f"{self.outputs[self._selected].on:d}",
            "OUTPut:GENeral": self._switch_master,
            "OUTPut:GENeral?": lambda _: f"{self._master:d}",
            "MEASure:VOLTage?": partial(self._measure, "volts"),
            "MEASure:CURRent?": partial(self._measure, "amps"),
        }

    def reset(self) -> None:
        super().reset()
        self._selected, self._master = 1, False

    def _live(self, output: Output) -> bool:
        return output.on and self._master

    def _select(self, channel: str) -> None:
        require(int(channel) in self.outputs)
        self._selected = int(channel)

    def _switch(self, state: str) -> None:
        self.outputs[self._selected].on = SWITCH[state]

    def _switch_master(self, state: str) -> None:
        self._master = SWITCH[state]

    def _measure(self, what: str, arguments: str) -> str:
        require(not arguments, '-108,"Parameter not allowed"')
        return f"{self._reading(what, self._selected):.3f}"


SIMULATED_SUPPLIES: dict[str, type[SimulatedSupply]] = {
    "e36300": SimulatedE36312A,
    "dp800": SimulatedDP832,
    "hmp": SimulatedHMP4040,
}
