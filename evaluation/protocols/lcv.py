"""`ivista-lcv-2024`: lateral support, light commercial vehicles, 25 points.

IVISTA-SM-ISI.LSS-RP-LCV-A0-2024, table 1.
"""

from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

from evaluation.geometry import Side
from evaluation.manoeuvres.drift import (
    DRIFT_SETTINGS,
    LDP_ON_FOR_ELK,
    Drift,
    Function,
    ProtocolSpeed,
)
from evaluation.manoeuvres.overtake import (
    BSD_GAP,
    OVERTAKER_IMPACT,
    OVERTAKER_OFFSET,
    RUN_ON,
    RUN_UP,
    DriftAtOvertaker,
    Overtake,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case, Protocol
from evaluation.repeats import Band, two_of_three
from evaluation.results import CaseResult, ProtocolResult, Verdict
from evaluation.rules.drift_tolerances import DEPARTURE_SETTINGS, Tolerances
from evaluation.rules.lane_keeping import StaysWithin
from evaluation.rules.lane_warning import (
    LATE_MODALITY_FAILS,
    LDW_MODALITIES,
    WarnsWithin,
    case_short_of_modalities,
)
from evaluation.rules.overtaker_contact import OFFSET_TOLERANCE, AvoidsOvertaker
from evaluation.rules.overtaker_warning import (
    BLIND_SPOT_START,
    BSD_DEADLINE,
    BSD_MUST_LAST,
    WarnsOnEntry,
)
from evaluation.rules.overtaking import BSD_GAP_MAX, BSD_GAP_MIN, OVERTAKE_WARNING, SPEED_TOLERANCE
from evaluation.rulings import COMMON_SETTINGS
from evaluation.settings import Declaration, Kind, Setting

LDW, LDP, ELK = Function.LDW, Function.LDP, Function.ELK

SPEED = Setting("lcv_speed_kmh", 72.0, Kind.ASSUMED, "The ego's speed", "km/h", 30, 130)
TARGET_SPEED = Setting(
    "lcv_target_speed_kmh", 80.0, Kind.ASSUMED, "The overtaking car's speed", "km/h", 35, 160
)
DRIFT = ProtocolSpeed(SPEED)
OVERTAKER = ProtocolSpeed(TARGET_SPEED, DRIFT)
MODALITY_VOIDS_LDW = Setting(
    "modality_voids_ldw",
    False,
    Kind.RULING,
    "One warning that is not both audible and visual costs all LDW points, not just its run",
)
THIRD_RUN = Setting(
    "spread_calls_third_run",
    True,
    Kind.RULING,
    "Two LDW passes more than 0.3 m apart call for the third run; if false, they lose the case",
)
# fmt: off
TOLERANCES = (
    Setting("lcv_speed_tolerance_kmh",         1.0,  Kind.ASSUMED, "Tolerance of the speed in a drift",            "km/h"),
    Setting("lcv_path_tolerance",              0.1,  Kind.ASSUMED, "Tolerance of the path in a drift",             "m"),
    Setting("lcv_yaw_rate_tolerance_deg",      1.0,  Kind.ASSUMED, "Tolerance of the yaw rate until T_steer",      "°/s"),
    Setting("lcv_steering_rate_tolerance_deg", 15.0, Kind.ASSUMED, "Tolerance of the steering rate until T_steer", "°/s"),
)
# fmt: on
WITHIN = Tolerances(*TOLERANCES)

RATES = (0.2, 0.4, 0.6)
HEARD_AND_SEEN = (("audible",), ("visual",))
TWO_IN_A_BAND = two_of_three(Band("warning_dtle", 0.3), THIRD_RUN)

# fmt: off
CASES = (
    *(Case(f"ldp-{side}-{rate}",   Drift(LDP, side, rate, speed_kmh=DRIFT), StaysWithin(0.3, WITHIN),                 two_of_three(), 1.5, "3.3") for side in Side for rate in RATES),
    *(Case(f"ldw-{side}-{rate}",   Drift(LDW, side, rate, speed_kmh=DRIFT), WarnsWithin(0.3, HEARD_AND_SEEN, WITHIN), TWO_IN_A_BAND,  1.5, "3.4") for side in Side for rate in RATES),
    *(Case(f"elk-overtake-{rate}", DriftAtOvertaker(ELK, Side.LEFT, rate, speed_kmh=DRIFT, target_speed_kmh=OVERTAKER), AvoidsOvertaker(WITHIN), two_of_three(), 2.5, "3.5") for rate in (0.4, 0.6)),
    Case("bsd-overtake",           Overtake(SPEED, TARGET_SPEED, passes=False), WarnsOnEntry(0.3),                    two_of_three(), 2,   "3.6"),
)
PREREQUISITES = (
    Declaration("default_on",          "The system is on at the start of every journey",  "3.1"),
    Declaration("no_single_press_off", "The system cannot be switched off with one press", "3.1"),
)
# fmt: on
#: The least score rate, in per cent, of each grade (table 2).
GRADES = {"G": 80, "A": 70, "M": 60, "P": 0}


def _overall(result: ProtocolResult) -> ProtocolResult:
    """3.1: no points without the prerequisites. 3.2: LDW's modalities. 3.7: the grade."""
    if result.settings[MODALITY_VOIDS_LDW] and (short := case_short_of_modalities(result)):
        reason = f"LDW earns nothing: the warning in {short} is not both audible and visual"
        cases = tuple(
            replace(case, verdict=Verdict.FAIL, points=0.0, reason=reason)
            if case.id.startswith("ldw-") and case.verdict is not Verdict.FAIL
            else case
            for case in result.cases
        )
        result = replace(result, cases=cases)
    if unmet := [p.name for p in PREREQUISITES if result.settings.declared.get(p.name) is False]:
        why = f"a prerequisite of clause 3.1 does not hold: {', '.join(unmet)}"
        cases = tuple(_voided(case, why) for case in result.cases)
        result = replace(result, cases=cases, notes=(f"The total is 0, since {why}.",), void=True)
    if not result.complete:
        return result
    share = 100 * Decimal(str(result.points)) / Decimal(str(result.max_points))
    rate = share.quantize(Decimal("0.1"), ROUND_HALF_UP)
    grade = next(grade for grade, least in GRADES.items() if rate >= least)
    return replace(result, grade=grade, notes=(*result.notes, f"The score rate is {rate} %."))


def _voided(case: CaseResult, why: str) -> CaseResult:
    if case.verdict is not Verdict.PASS:
        return case
    return replace(case, verdict=Verdict.FAIL, points=0.0, reason=f"{case.reason}, but {why}")


LCV = Protocol(
    "ivista-lcv-2024",
    "IVISTA lateral support, light commercial vehicles, 2024",
    CASES,
    (
        *COMMON_SETTINGS,
        *DRIFT_SETTINGS,
        *DEPARTURE_SETTINGS,
        LATE_MODALITY_FAILS,
        *(
            SPEED,
            TARGET_SPEED,
            LDP_ON_FOR_ELK,
            OVERTAKER_OFFSET,
            OVERTAKER_IMPACT,
            OFFSET_TOLERANCE,
        ),
        *(BSD_DEADLINE, BLIND_SPOT_START, BSD_GAP, RUN_UP, RUN_ON, *Dummy.CAR.size),
        *(SPEED_TOLERANCE, BSD_GAP_MIN, BSD_GAP_MAX, OVERTAKE_WARNING, BSD_MUST_LAST),
        *(*TOLERANCES, MODALITY_VOIDS_LDW, THIRD_RUN),
    ),
    (*PREREQUISITES, replace(LDW_MODALITIES, clause="3.2")),
    _overall,
    vehicle="van",
)
