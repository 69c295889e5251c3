"""`ivista-side-2023`: side support, 12 points (IVISTA-SM-ISI.SA.SSS-RP-A0-2023, table 1)."""

from dataclasses import replace

from evaluation.geometry import Side
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.overtake import (
    BSD_GAP,
    DOW_GAP,
    LINE_A,
    LINE_B,
    RUN_ON,
    RUN_UP,
    Behind,
    Door,
    Overtake,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case, Protocol
from evaluation.repeats import every_run
from evaluation.results import DeclaredResult, ProtocolResult
from evaluation.rules.overtaker_warning import REAR_WARNED, WarnsInWindows
from evaluation.rules.overtaking import (
    BSD_GAP_MAX,
    BSD_GAP_MIN,
    DOW_GAP_MAX,
    OVERTAKE_WARNING,
    SPEED_TOLERANCE,
)
from evaluation.rulings import COMMON_SETTINGS
from evaluation.settings import Declaration, Declarer, Kind, Setting

CAR, BIKE = Dummy.CAR, Dummy.TWO_WHEELER
FRONT, REAR = Door.FRONT, Door.REAR
BY_LINES = WarnsInWindows(LINE_A, LINE_B)
BY_TTC = WarnsInWindows(Behind(ttc=7.5), Behind(ttc=3.5))
BSD_RUNS = Setting(
    "bsd_runs_a_side",
    2.0,
    Kind.RULING,
    "Runs of a BSD case on each side",
    "",
    1,
    10,
    whole=True,
    readings=(1.0,),
)
EACH_SIDE = every_run(BSD_RUNS, (Side.LEFT, Side.RIGHT))

# fmt: off
CASES = (
    Case("bsd-car-70",   Overtake(60, 70, CAR),                      BY_LINES, EACH_SIDE,    3,   "3.1"),
    Case("bsd-car-120",  Overtake(60, 120, CAR, start=BY_TTC.opens), BY_TTC,   EACH_SIDE,    3,   "3.1"),
    Case("bsd-bike-30",  Overtake(20, 30, BIKE),                     BY_LINES, EACH_SIDE,    2,   "3.1"),
    Case("dow-15-front", Overtake(0, 15, BIKE, FRONT, DOW_GAP),      BY_LINES, every_run(2), 1,   "3.1"),
    Case("dow-15-rear",  Overtake(0, 15, BIKE, REAR, DOW_GAP),       BY_LINES, every_run(2), 0.5, "3.1"),
    Case("dow-30-front", Overtake(0, 30, BIKE, FRONT, DOW_GAP),      BY_LINES, every_run(2), 1,   "3.1"),
    Case("dow-30-rear",  Overtake(0, 30, BIKE, REAR, DOW_GAP),       BY_LINES, every_run(2), 0.5, "3.1"),
)
RCW =      Declaration("rcw",                  "The vehicle has rear collision warning",                        "3.1", 0.5)
REAR_DOW = Declaration("dow_rear_independent", "DOW warns the rear seats separately, unless dow_rear is recorded", "3.1", 0.5)
# fmt: on


def _overall(result: ProtocolResult) -> ProtocolResult:
    """What the rear-door runs show of the rear seats' own warning outranks a declaration."""
    rear = [case for case in result.cases if case.id.endswith("-rear")]
    runs = [run for case in rear for run in case.runs if run.counted]
    shown = [run.facts[REAR_WARNED] for run in runs if REAR_WARNED in run.facts]
    if not shown or (all(shown) and not all(case.decided for case in rear)):
        return result
    measured = DeclaredResult(REAR_DOW, all(shown), REAR_DOW.points * all(shown), Declarer.BENCH)
    declared = (measured if item.declaration is REAR_DOW else item for item in result.declared)
    return replace(result, declared=tuple(declared))


SIDE = Protocol(
    "ivista-side-2023",
    "IVISTA side support, 2023",
    CASES,
    (
        *COMMON_SETTINGS,
        *(LANE_WIDTH, BSD_GAP, DOW_GAP, RUN_UP, RUN_ON, QUIET_TIME, *CAR.size, *BIKE.size),
        *(SPEED_TOLERANCE, BSD_GAP_MIN, BSD_GAP_MAX, DOW_GAP_MAX, OVERTAKE_WARNING, BSD_RUNS),
    ),
    (RCW, REAR_DOW),
    _overall,
)
