"""What a scenario is, and how a manoeuvre finds its own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch

from evaluation.geometry import Side
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.protocol import Manoeuvre
from evaluation.results import RunResult
from evaluation.settings import Settings
from stimulus.road import Lanes
from stimulus.vehicle import Vehicle
from stimulus.world import World


@dataclass(frozen=True)
class Start:
    """The state to which the lead-in brings the ego before a run."""

    speed: float
    offset: float = 0.0
    lanes: Lanes = field(default_factory=Lanes)
    controls: Mapping[str, float] = field(default_factory=dict)  # beside `world.CONTROLS`
    armed: tuple[str, ...] = ()  # ECU flags to wait for, where the bench records them
    must_arm: bool = True  # else the run starts without them, once the bench has waited


@dataclass(frozen=True)
class Conditions:
    """What shapes a scenario beside its manoeuvre."""

    settings: Settings
    vehicle: Vehicle
    side: Side  # the one that the case wants next, or else drawn from the seed
    earlier: Sequence[RunResult] = ()  # the case's runs before this one

    def delay(self, window: float, kinds: int) -> float:
        """How much later than in the case's first valid run a warning becomes due, s.

        `kinds` runs in a row each have their `window` at another time. So an output that only
        follows a clock can meet it in one of them at most.
        """
        repeat = sum(run.valid for run in self.earlier)
        return repeat % kinds * window if self.settings[QUIET_TIME] else 0.0

    @property
    def quiet_time(self) -> float:
        """The same for a case that one run can decide, where the first run has to wait too."""
        return self.settings[QUIET_TIME] + self.delay(self.settings[QUIET_TIME], 2)


class Scenario(ABC):
    """One run, from T0 on. At T0 the robot holds `start`, at station 0 of a straight road."""

    start: Start
    time_limit: float  # the run ends here at the latest, s
    #: Its time stands still while a sequence works a control that it has changed.
    waits_for_switches: bool = False
    #: It switches the ignition off and on. Its time stands still while the ECU starts again.
    cycles_ignition: bool = False
    #: The driver's controls that a bench must pass to the ECU: at least one of each group.
    inputs: tuple[tuple[str, ...], ...] = ()
    #: The driver's torque acts against the ECU's, so the ECU's request must be a torque.
    steers_by_torque: bool = False

    @abstractmethod
    def begin(self, world: World) -> None:
        """Lay the road, and add every target and sign of the run."""

    @abstractmethod
    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        """Act as driver and targets for one tick; return True once the run is over.

        `ecu` holds the latest value of each channel that the ECU sends on CAN.
        """


@singledispatch
def scenario_for(manoeuvre: Manoeuvre, conditions: Conditions) -> Scenario:
    """Register a scenario class with `@scenario_for.register(YourManoeuvre)`."""
    raise LookupError(f"no scenario is registered for the manoeuvre {type(manoeuvre).__name__}")
