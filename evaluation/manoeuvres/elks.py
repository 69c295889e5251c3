"""The manoeuvres of EU 2021/646: drifts with a history, and a car that stands."""

from dataclasses import dataclass

from evaluation.manoeuvres.base import QUIET_TIME, Unsigned
from evaluation.manoeuvres.drift import (
    ARC_RADIUS,
    LDP_ON_FOR_ELK,
    STEADY_DRIFT,
    Arc,
    Drift,
    Function,
    Procedure,
)
from evaluation.settings import Kind, Setting, Settings
from evaluation.units import KMH

ELK_ON_FOR_LDW = Setting("elk_on_for_ldw", True, Kind.CHOICE, "ELK stays on in LDW runs")
SIDE_PULL = Setting(
    "side_pull",
    0.3,
    Kind.ASSUMED,
    "The pull toward the line that keeps an intervention going",
    "m/s^2",
    0.05,
    2,
)
OVERRIDE_AFTER = Setting(
    "override_after",
    0.3,
    Kind.ASSUMED,
    "The driver steers against an intervention this long after its start",
    "s",
    0,
    3,
)
OVERRIDE_RISE = Setting(
    "override_rise",
    40.0,
    Kind.ASSUMED,
    "The fastest change of the driver's force at the rim",
    "N/s",
    5,
    500,
)
RIM_RADIUS = Setting(
    "rim_radius",
    0.185,
    Kind.ASSUMED,
    "Radius of the steering wheel, to the middle of its rim",
    "m",
    0.1,
    0.3,
)
IGNITION_OFF = Setting(
    "ignition_off", 2.0, Kind.ASSUMED, "How long the ignition stays off", "s", 0.5, 120
)
LAMP_CHECK = Setting(
    "lamp_check_time",
    5.0,
    Kind.ASSUMED,
    "The check of the lamps is over this long after the ECU has started",
    "s",
    0.5,
    30,
)
ELKS_SETTINGS = (
    *(ELK_ON_FOR_LDW, LDP_ON_FOR_ELK, SIDE_PULL, OVERRIDE_AFTER, OVERRIDE_RISE, RIM_RADIUS),
    *(IGNITION_OFF, LAMP_CHECK),
)

TEST_SPEED = 72 * KMH  # 5.3.3.1.3
LONG_INTERVENTION = 10.0  # s (3.6.4.1.1)
#: The steady drift lasts this long before the line, s, and is at least this wide, m.
ROOM, LEAST_ROOM = 2.0, 0.7


def elks_switches(settings: Settings) -> dict[str, bool]:
    """The warning and the corrective steering, as at the start of a journey."""
    return {"ldw_on": True, "ldp_on": settings[LDP_ON_FOR_ELK], "elk_on": True}


@dataclass(frozen=True)
class ElksProcedure(Procedure):
    """The arc is never tightened (5.3.3.1.3), and the whole system is on."""

    any_speed = True
    #: Away from the test points, a function that is not armed has failed (3.5.1, 3.6.1).
    arms: bool = True

    def arc(self, drift: Drift, settings: Settings, acted_early: bool) -> Arc:
        radius = settings[ARC_RADIUS]
        if radius == ARC_RADIUS.default:  # a faster car turns no harder than at the test speed
            radius *= max(drift.speed(settings) / TEST_SPEED, 1.0) ** 2
        if steady := settings[STEADY_DRIFT]:
            return Arc(radius, steady)
        steady = max(ROOM * drift.rate, LEAST_ROOM) * (1.5 if acted_early else 1.0)
        return Arc(radius, steady, yields=True)

    def switches(self, function: Function, settings: Settings) -> dict[str, bool]:
        if function is Function.LDW and not settings[ELK_ON_FOR_LDW]:
            return {"ldw_on": True, "ldp_on": False, "elk_on": False}
        return elks_switches(settings)

    def must_arm(self, drift: Drift, settings: Settings) -> bool:
        return self.arms

    def quiet_time(self, settings: Settings) -> float:
        return settings[QUIET_TIME]


@dataclass(frozen=True)
class SlowedDrift(Drift):
    """The car first slows to the drift's speed."""

    from_kmh: float = 75.0


@dataclass(frozen=True)
class HeldDrift(Drift):
    """Once the ECU steers, a steady pull toward the line keeps it steering."""


@dataclass(frozen=True)
class RepeatedDrift(Drift):
    """Three drifts. Before the next, the ECU falls quiet and the driver lines up again."""


@dataclass(frozen=True)
class OverriddenDrift(Drift):
    """The driver steers against the intervention, as hard as it takes to go on departing."""


@dataclass(frozen=True)
class DriftAfterSwitchOff(Drift):
    """After `SwitchOff` the car drives off, and the system is not switched on again."""


@dataclass(frozen=True)
class PowerOn(Unsigned):
    """The car stands, and the ignition goes off and on."""


@dataclass(frozen=True)
class SwitchOff(Unsigned):
    """The car stands. The driver switches the system off, then the ignition off and on."""
