"""`eu-elks-2021`: emergency lane keeping, Regulation (EU) 2021/646, Annex I Part 2. No points."""

from dataclasses import replace
from typing import Any

from evaluation.clauses import Clause
from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import (
    ARC_EASING,
    ARC_RADIUS,
    LANE_WIDTH,
    STEADY_DRIFT,
    Drift,
    Function,
)
from evaluation.manoeuvres.elks import (
    ELKS_SETTINGS,
    DriftAfterSwitchOff,
    ElksProcedure,
    HeldDrift,
    OverriddenDrift,
    PowerOn,
    RepeatedDrift,
    SlowedDrift,
    SwitchOff,
)
from evaluation.protocol import Case, Manoeuvre, Protocol, Rule
from evaluation.repeats import WORST_RUN
from evaluation.rules.drift_tolerances import DEPARTURE_SETTINGS, Tolerances
from evaluation.rules.elks.ignition import (
    SWITCHES_RESET,
    AfterSwitchOff,
    ShowsSwitchOff,
)
from evaluation.rules.elks.indication import (
    INDICATION_SETTINGS,
    LightsLamp,
    SoundsWhenLong,
    SoundsWhenRepeated,
)
from evaluation.rules.elks.lane_keep import ARC_TOLERANCE, KeepsLane
from evaluation.rules.elks.override import OVERRIDE_SETTINGS, YieldsToDriver
from evaluation.rules.elks.power_on import LightsAtPowerOn
from evaluation.rules.elks.warning import DECLARED_MEANS, SPATIAL_WARNING, WarnsByTwoMeans
from evaluation.rulings import COMMON_SETTINGS
from evaluation.settings import Declaration

LEFT, RIGHT, DASHED, SOLID = Side.LEFT, Side.RIGHT, Boundary.DASHED, Boundary.SOLID
Range = tuple[float, float]
#: The bench aims this far inside the end of a range, since a failure beyond it would be none.
INSIDE_KMH, INSIDE_RATE = 0.5, 0.01


def _inside(value: float, ends: Range, margin: float) -> float:
    return round(min(max(value, ends[0] + margin), ends[1] - margin), 6)


def ldws(
    side: Side,
    kmh: float,
    rate: float,
    line: Boundary,
    kind: type[Drift] = Drift,
    arms: bool = False,
) -> Drift:
    return kind(Function.LDW, side, rate, line, speed_kmh=kmh, procedure=ElksProcedure(arms))


def cdcf(
    side: Side, kmh: float, rate: float, kind: type[Drift] = Drift, arms: bool = False
) -> Drift:
    return kind(Function.ELK, side, rate, SOLID, speed_kmh=kmh, procedure=ElksProcedure(arms))


def case(case_id: str, manoeuvre: Manoeuvre, rule: Rule[Any], clause: str) -> Case:
    return Case(case_id, manoeuvre, rule, WORST_RUN, 0, clause, any_rate=True)


# fmt: off
# The ranges, in km/h and m/s (3.5.1, 3.5.2 a; 3.6.1, 3.6.2 a), and where the bench samples them.
WARN_RANGE = {((65, 130), (0.1, 0.5)): ((65, 100, 130), (0.1, 0.3, 0.5))}
KEEP_RANGE = {((70, 100), (0.2, 0.5)): ((70, 85, 100),  (0.2, 0.35, 0.5)),
              ((100, 130), (0.2, 0.3)): ((115, 130),    (0.2, 0.3))}

WARN = Tolerances(3.0, None, None, None, "4.3.2.1", rate=0.1)  # so 0.1 to 0.3, and 0.3 to 0.5 m/s
KEEP = Tolerances(1.0, None, None, None, "5.3.3.1.3", rate=0.05)
WARNS, KEEPS = WarnsByTwoMeans(0.3, WARN), KeepsLane(0.3, KEEP)
ANY_SPEED, TOP_SPEED = (70, 130), (127, 130)

CASES = (
    case("power-on",                    PowerOn(),                                            LightsAtPowerOn(),             "4.3.1"),
    *(case(f"warn-{side}-{name}",       ldws(side, 70, rate, DASHED, arms=True),              WARNS,                         "4.3.2.2") for side in Side for name, rate in (("slow", 0.2), ("fast", 0.4))),
    *(case(f"warn-{kmh}-{rate}-{line.name.lower()}-{side}",
           ldws(side, _inside(kmh, speeds, INSIDE_KMH), _inside(rate, rates, INSIDE_RATE), line),
           WarnsByTwoMeans(0.3, replace(WARN, speed_kmh=1.0, rate=0.05, speeds_kmh=speeds, rates=rates)),                    "4.3.2.3")
      for (speeds, rates), (kmhs, each_rate) in WARN_RANGE.items() for kmh in kmhs for rate in each_rate for line in (DASHED, SOLID) for side in Side),
    case("switch-off",                  SwitchOff(),                                          ShowsSwitchOff(),              "4.3.3"),
    case("reinstated-warn",             ldws(LEFT, 70, 0.4, DASHED, DriftAfterSwitchOff),     AfterSwitchOff(WARNS),         "3.2.1.1"),
    case("reinstated-keep",             cdcf(RIGHT, 72, 0.5, DriftAfterSwitchOff),            AfterSwitchOff(KEEPS),         "3.2.1.1"),
    case("lamp",                        cdcf(LEFT, 72, 0.3, arms=True),                       LightsLamp(ANY_SPEED),         "3.6.4.1"),
    case("long",                        cdcf(LEFT, 72, 0.3, HeldDrift, arms=True),            SoundsWhenLong(ANY_SPEED),     "5.3.1.1"),
    case("long-130",                    cdcf(RIGHT, 129.5, 0.25, HeldDrift),                  SoundsWhenLong(TOP_SPEED),     "5.3.1.2"),
    case("repeated",                    cdcf(LEFT, 72, 0.3, RepeatedDrift, arms=True),        SoundsWhenRepeated(ANY_SPEED), "5.3.1.1"),
    case("repeated-130",                cdcf(RIGHT, 129.5, 0.25, RepeatedDrift),              SoundsWhenRepeated(TOP_SPEED), "5.3.1.2"),
    case("override",                    cdcf(LEFT, 72, 0.3, OverriddenDrift, arms=True),      YieldsToDriver(50, ANY_SPEED), "5.3.2.1"),
    case("override-130",                cdcf(RIGHT, 129.5, 0.25, OverriddenDrift),            YieldsToDriver(50, TOP_SPEED), "5.3.2.2"),
    *(case(f"keep-{side}-{rate}",       cdcf(side, 72, rate, arms=True),                      KEEPS,                         "5.3.3.2") for side in Side for rate in (0.2, 0.5)),
    *(case(f"keep-{kmh}-{rate}-{side}",
           cdcf(side, _inside(kmh, speeds, INSIDE_KMH), _inside(rate, rates, INSIDE_RATE)),
           KeepsLane(0.3, replace(KEEP, speeds_kmh=speeds, rates=rates)),                                                    "5.3.3.3")
      for (speeds, rates), (kmhs, each_rate) in KEEP_RANGE.items() for kmh in kmhs for rate in each_rate for side in Side),
    *(case(f"keep-slowed-{side}",       cdcf(side, 65.5, 0.35, SlowedDrift, arms=True),       KeepsLane(0.3, replace(KEEP, speeds_kmh=(65, 70))), "3.6.1") for side in Side),
)

NO_SWITCH_OFF = Declaration("no_switch_off", "The driver has no means to switch the system off",                    "3.2.1",   required=False)
NO_LAMP_CHECK = Declaration("no_lamp_check", "The warning has no visual signal, or shows it in a common space",     "3.5.3.2", required=False)

WARN_POINTS, KEEP_POINTS = ("warn-left-*", "warn-right-*"), ("keep-left-*", "keep-right-*")
SOUNDS = ("long*", "repeated*")  # they test the lamp too
NONE_BRIEF = "the minimum of 1 s was not seen: no run shows a shorter intervention"
AUDIT, CAR = "the maker's documents and the safety audit", "an inspection of the vehicle"

CLAUSES = (
    Clause("2.2",       "Few warnings and interventions in manoeuvres that the driver intends",  needs=AUDIT),
    Clause("3.1.1",     "A constant lamp, without delay, for every failure",                     needs="the maker's list of failures, and the real sensors"),
    Clause("3.2.1.1",   "The whole system is back at every ignition",                            ("reinstated-*",), ("switch-off", *WARN_POINTS, *KEEP_POINTS), NO_SWITCH_OFF),
    Clause("3.2.1.2",   "Switching off takes two deliberate actions, and muting is easy",        needs=CAR),
    Clause("3.2.2",     "Automatic deactivation ends with its cause",                            needs=AUDIT),
    Clause("3.2.3",     "A constant tell-tale while the system is switched off (also 3.1.2)",    ("switch-off",), unless=NO_SWITCH_OFF, shared=("switch-off",)),
    Clause("3.3",       "Automatic suppression",                                                 needs=AUDIT),
    Clause("3.4",       "Provisions for roadworthiness tests",                                   needs=CAR),
    Clause("3.5.1",     "The warning works at 65 and at 130 km/h",                               ("warn-65-*", "warn-130-*"), WARN_POINTS),
    Clause("3.5.2",     "A warning by −0.3 m, at 0.1 to 0.5 m/s, at solid and dashed lines",     ("warn-*",)),
    Clause("3.5.3.1",   "Two means of warning, or one that shows the side",                      given=("warn-*",)),
    Clause("3.5.3.2",   "The warning lamp lights at power-on",                                   ("power-on",), WARN_POINTS, NO_LAMP_CHECK),
    Clause("3.5.3.3",   "The warning lamp is visible by daylight",                               needs=CAR),
    Clause("3.6.1",     "Lane keeping works at 70 and at 130 km/h, and when slowing to 65 km/h", ("keep-70-*", "keep-130-*", "keep-slowed-*"), KEEP_POINTS),
    Clause("3.6.2",     "No further than −0.3 m over a solid line, in the whole range",          (*KEEP_POINTS, "keep-[0-9]*")),
    Clause("3.6.3.1",   "Override with at most 50 N, and no sudden loss of support",             ("override*",)),
    Clause("3.6.3.2",   "Override within 25°, for a system that steers by the brakes",           needs="a vehicle: the bench has no model of braking single wheels"),
    Clause("3.6.4.1",   "A lamp for every intervention, for at least 1 s",                       ("lamp", *SOUNDS), shared=SOUNDS, unseen=NONE_BRIEF),
    Clause("3.6.4.1.1", "A sound in an intervention that lasts over 10 s",                       ("long*",), shared=SOUNDS),
    Clause("3.6.4.1.2", "Ever longer sounds for interventions within 180 s",                     ("repeated*",), shared=SOUNDS),
    Clause("4.2, 5.2",  "Every marking, light and load, and the conditions of the track",        needs="the real camera and vehicle"),
    Clause("4.3.2.2",   "The warning test at 70 km/h",                                           WARN_POINTS),
    Clause("5.3.3.2",   "The lane keep test at 72 km/h",                                         KEEP_POINTS),
)
# fmt: on

ELKS = Protocol(
    "eu-elks-2021",
    "EU 2021/646 emergency lane keeping, M1 and N1",
    CASES,
    (
        *COMMON_SETTINGS,
        *(LANE_WIDTH, ARC_RADIUS, ARC_EASING, STEADY_DRIFT, QUIET_TIME),
        *(*DEPARTURE_SETTINGS, ARC_TOLERANCE),
        *(*ELKS_SETTINGS, *INDICATION_SETTINGS, *OVERRIDE_SETTINGS),
    ),
    (DECLARED_MEANS, SPATIAL_WARNING, SWITCHES_RESET, NO_SWITCH_OFF, NO_LAMP_CHECK),
    clauses=CLAUSES,
)
