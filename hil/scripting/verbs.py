"""What a script does in a live drive. Each verb has the same name in a YAML case."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum
from typing import TypeVar

from evaluation.geometry import Side
from evaluation.manoeuvres import actions as do
from evaluation.manoeuvres.targets import Dummy
from hil.base.errors import suggest
from hil.bench.scripts.resolve import StepMaker
from hil.bench.sequences.steps import Step
from hil.schema.faults import read_faults

E = TypeVar("E", bound=Enum)


def choice(kind: type[E], name: str, value: object) -> E:
    """Raises ValueError with the remedy."""
    choices = {each.name.lower(): each for each in kind}
    if isinstance(value, kind):
        return value
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} cannot be {value!r:.40}. {suggest(value, choices)}")
    return choices[value]


def _side(value: object) -> Side:
    return choice(Side, "side", value)


class Verbs(ABC):
    """Lengths are in m, times in s, rates in m/s and accelerations in m/s².

    A verb of the world only starts something, and returns at once.
    """

    @abstractmethod
    def _play(self, make: Callable[[StepMaker], Step], from_end: bool = False) -> None:
        """With `from_end`, the ECU's answer is timed from the step's end."""

    def _act(self, make: Callable[[], do.Action]) -> None:
        self._play(lambda steps: steps.act(make()))

    def set(self, name: str, to: float | str) -> None:
        """Hold MESSAGE.SIGNAL, in the DBC's unit or by a value's name, or a quantity, in SI."""
        self._play(lambda steps: steps.set(name, to))

    def release(self, name: str) -> None:
        """Give back what `set` holds."""
        self._play(lambda steps: steps.release(name))

    def press(
        self, name: str, to: float | str | None = None, duration: float | None = None
    ) -> None:
        """Hold a button for `duration`, and let it go for as long."""
        self._play(lambda steps: steps.press(name, to, duration))

    def cycle(self, what: str, duration: float | None = None) -> None:
        """Switch "ignition" or "power" off for `duration`, and wait until the ECU talks again."""
        self._play(lambda steps: steps.cycle(what, duration), from_end=True)

    def inject(self, kind: str, **keys: object) -> None:
        """Start a fault, with the keys of a suite's `faults`. `at` counts from now."""
        self._play(lambda steps: steps.inject(read_faults([{"kind": kind, **keys}])[0]))

    def clear_faults(self) -> None:
        self._play(StepMaker.clear_faults)

    def speed(self, to_kmh: float, accel: float = do.ChangeSpeed.accel) -> None:
        """The robot takes the pedals. While ACC is on, the set speed changes instead."""
        self._act(lambda: do.ChangeSpeed(to_kmh, accel))

    def feet_off(self) -> None:
        """From now on the ECU's requests drive and brake the car."""
        self._act(do.FeetOff)

    def hands_off(self) -> None:
        """From now on the ECU's requests steer the car."""
        self._act(do.HandsOff)

    def drift(
        self, side: Side | str, rate: float = do.StartDrift.rate, hands_off: bool = True
    ) -> None:
        """Turn to the departure rate. Then the robot lets go of the wheel, except in a curve."""
        self._act(lambda: do.StartDrift(_side(side), rate, hands_off))

    def weave(self, amplitude: float = do.Weave.amplitude, period: float = do.Weave.period) -> None:
        self._act(lambda: do.Weave(amplitude, period))

    def steer_back(self, duration: float = do.SteerBack.duration, offset: float = 0.0) -> None:
        """To the centre of the lane that the robot last kept, or `offset` left of that."""
        self._act(lambda: do.SteerBack(duration, offset))

    def change_lane(self, side: Side | str, duration: float = do.ChangeLane.duration) -> None:
        self._act(lambda: do.ChangeLane(_side(side), duration))

    def curve(
        self,
        side: Side | str,
        radius: float = do.Curve.radius,
        ahead: float = 0.0,
        clothoid: float = do.Curve.clothoid,
    ) -> None:
        """The road bends from `ahead` of the car on, until `straight`."""
        self._act(lambda: do.Curve(_side(side), radius, ahead, clothoid))

    def straight(self, ahead: float = 0.0, clothoid: float = do.Straight.clothoid) -> None:
        self._act(lambda: do.Straight(ahead, clothoid))

    def sign(self, limit_kmh: float, ahead: float = do.AddSign.ahead, led: bool = False) -> None:
        self._act(lambda: do.AddSign(limit_kmh, ahead, led))
        self._placed()

    def add_target(
        self,
        ahead: float | None = None,
        behind: float | None = None,
        lane: int = 0,
        speed_kmh: float | None = None,
        kind: str = "car",
        offset: float = 0.0,
    ) -> str:
        """Returns its name: tv1, tv2 and so on. `lane` counts from the ego's, left positive."""
        self._act(
            lambda: do.AddTarget(
                ahead, behind, lane, speed_kmh, choice(Dummy, "kind", kind), offset
            )
        )
        return f"tv{self._placed()}"

    def target_speed(
        self, to_kmh: float, accel: float = do.TargetSpeed.accel, target: str | None = None
    ) -> None:
        """Here and below, the `target` is by default the last one added."""
        self._act(lambda: do.TargetSpeed(to_kmh, accel, target))

    def target_brakes(
        self,
        deceleration: float = do.TargetBrake.deceleration,
        to_kmh: float = 0.0,
        target: str | None = None,
    ) -> None:
        self._act(lambda: do.TargetBrake(deceleration, to_kmh, target))

    def cut_in(self, duration: float = do.TargetCutIn.duration, target: str | None = None) -> None:
        self._act(lambda: do.TargetCutIn(duration, target))

    def cut_out(
        self,
        side: Side | str,
        duration: float = do.TargetCutOut.duration,
        target: str | None = None,
    ) -> None:
        self._act(lambda: do.TargetCutOut(_side(side), duration, target))

    def open_door(self, door: str = do.OpenDoor.door) -> None:
        self._act(lambda: do.OpenDoor(door))

    def close_door(self, door: str = do.OpenDoor.door) -> None:
        self._act(lambda: do.CloseDoor(door))

    def indicator(self, side: Side | str) -> None:
        """Left, right or "off"."""
        self._act(lambda: do.Indicate(side))

    def switch(self, name: str, to: float = 1.0) -> None:
        """One of the driver's switches, by its signal or by the bench file's sequence for it."""
        self._act(lambda: do.Switch(name, to))

    @abstractmethod
    def _placed(self) -> int:
        """Let a tick pass, so that what is new on the road can be read. Returns the targets."""
