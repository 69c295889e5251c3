"""`ivista-cruise-2023`: cruise assist, 40 points (IVISTA-SM-ICI.CA-RP-A0-2023, table 2)."""

from evaluation.comfort import C1_WINDOW, C2_WINDOW
from evaluation.manoeuvres.cruise import (
    MANOEUVRE_SETTINGS,
    TIGHT_RADIUS,
    WIDE_RADIUS,
    Approach,
    Bend,
    CutOut,
    LaneChange,
    PassSign,
    TargetBrakes,
)
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case, Protocol
from evaluation.repeats import every_run
from evaluation.rules.cruising import FILTER_LATERAL, START_TOLERANCE
from evaluation.rules.curve import CURVE_SETTINGS, StopsInCurve, TakesCurve
from evaluation.rules.following import BrakesFor, BrakesForUncovered
from evaluation.rules.lane_change import LANE_CHANGE_SETTINGS, ChangesLane, MindsBlindSpot
from evaluation.rules.speed_sign import SIGN_MARKS, ReadsSign
from evaluation.rules.target_ahead import AHEAD_SETTINGS
from evaluation.rules.target_case import DECELERATION_TOLERANCE
from evaluation.rulings import COMMON_SETTINGS
from evaluation.settings import Declaration, Kind, Setting

TRICYCLE = Dummy.TRICYCLE
CRUISE_RUNS = Setting(
    "cruise_runs",
    1.0,
    Kind.ASSUMED,
    "Runs of a case; the worst gives its points",
    "",
    1,
    10,
    whole=True,
)
RUNS = every_run(CRUISE_RUNS)

# Where a rule takes two points, they are for safety and for each comfort item.
# fmt: off
CASES = (
    Case("stationary-60",        Approach(60),                          BrakesFor(1, 1),              RUNS, 3,   "3.2.1"),
    Case("stationary-80",        Approach(80),                          BrakesFor(1, 1),              RUNS, 3,   "3.2.1"),
    Case("stationary-100",       Approach(100),                         BrakesFor(1, 0.5),            RUNS, 2,   "3.2.1"),
    Case("slow-90",              Approach(90, 30),                      BrakesFor(1, 1),              RUNS, 3,   "3.2.2"),
    Case("slow-100",             Approach(100, 30),                     BrakesFor(1, 1),              RUNS, 3,   "3.2.2"),
    Case("slow-110",             Approach(110, 30),                     BrakesFor(1, 0.5),            RUNS, 2,   "3.2.2"),
    Case("slow-120",             Approach(120, 30),                     BrakesFor(1, 0.5),            RUNS, 2,   "3.2.2"),
    Case("braking-3",            TargetBrakes(120, 70, 3),              BrakesFor(0.5, 0.5),          RUNS, 1.5, "3.2.3"),
    Case("braking-4",            TargetBrakes(120, 70, 4),              BrakesFor(0.5, 0.5),          RUNS, 1.5, "3.2.3"),
    Case("cutout-stationary-40", CutOut(40),                            BrakesForUncovered(0.5, 0.5), RUNS, 1,   "3.2.4"),
    Case("cutout-stationary-60", CutOut(60),                            BrakesForUncovered(0.5, 0.5), RUNS, 1,   "3.2.4"),
    Case("cutout-slow-40",       CutOut(40, 15, TRICYCLE),              BrakesForUncovered(0.5, 0.5), RUNS, 1,   "3.2.4"),
    Case("cutout-slow-60",       CutOut(60, 10, TRICYCLE),              BrakesForUncovered(0.5, 0.5), RUNS, 1,   "3.2.4"),
    Case("curve-100",            Bend(100, TIGHT_RADIUS),               TakesCurve(2.3),              RUNS, 1,   "3.2.5"),
    Case("curve-110",            Bend(110, WIDE_RADIUS),                TakesCurve(2.0),              RUNS, 1,   "3.2.5"),
    Case("curve-120",            Bend(120, WIDE_RADIUS),                TakesCurve(2.0),              RUNS, 1,   "3.2.5"),
    Case("curve-target-60",      Bend(60, TIGHT_RADIUS, occupied=True), StopsInCurve(2.3),            RUNS, 2,   "3.2.5"),
    Case("curve-target-80",      Bend(80, TIGHT_RADIUS, occupied=True), StopsInCurve(2.3),            RUNS, 2,   "3.2.5"),
    Case("lane-change-free",     LaneChange(90),                        ChangesLane(0.5, 0.25),       RUNS, 1,   "3.2.6"),
    Case("lane-change-blocked",  LaneChange(90, blocked=True),          MindsBlindSpot(1, 0.5, warned=1.2), RUNS, 2, "3.2.6"),
    Case("speed-sign-80",        PassSign(90, 80),                      ReadsSign(0.6, alert=1),      RUNS, 1.6, "3.2.7"),
    Case("speed-sign-led-100",   PassSign(90, 100, led=True),           ReadsSign(0.4),               RUNS, 0.4, "3.2.7"),
)
DECLARATIONS = (
    Declaration("hud",                   "A head-up display shows the system's state",          "3.3", 0.5),
    Declaration("v2x",                   "The vehicle talks to others or to the infrastructure", "3.3", 0.5),
    Declaration("driver_monitoring",     "Fatigue and distraction are watched and warned of",   "3.3", 1),
    Declaration("manual_definition",     "The manual defines the system clearly",               "3.4", 0.25),
    Declaration("manual_responsibility", "The manual states the driver's responsibility",       "3.4", 0.25),
    Declaration("manual_conditions",     "The manual states the conditions of use",             "3.4", 0.25),
    Declaration("manual_limitations",    "The manual states the system's limitations",          "3.4", 0.25),
)
# fmt: on

CRUISE = Protocol(
    "ivista-cruise-2023",
    "IVISTA cruise assist, 2023",
    CASES,
    (
        *COMMON_SETTINGS,
        *(
            C1_WINDOW,
            C2_WINDOW,
            *AHEAD_SETTINGS,
            *CURVE_SETTINGS,
            *LANE_CHANGE_SETTINGS,
            SIGN_MARKS,
        ),
        *(FILTER_LATERAL, CRUISE_RUNS, DECELERATION_TOLERANCE),
        *(START_TOLERANCE, LANE_WIDTH, *MANOEUVRE_SETTINGS, *Dummy.CAR.size, *TRICYCLE.size),
    ),
    DECLARATIONS,
)
