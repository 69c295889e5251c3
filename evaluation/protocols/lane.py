"""`ivista-lane`: lane support for M1 and N1 vehicles, 13 points (table B.1)."""

from dataclasses import replace

from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.drift import (
    CURVE_DRIFT_RATE,
    DRIFT_SETTINGS,
    LDP_ON_FOR_ELK,
    CurveDrift,
    Drift,
    Function,
)
from evaluation.protocol import Case, Protocol
from evaluation.repeats import Band, every_run
from evaluation.results import CaseResult, ProtocolResult, Verdict
from evaluation.rules.curve_departure import RADIUS_TOLERANCE
from evaluation.rules.drift_tolerances import DEPARTURE_SETTINGS
from evaluation.rules.lane_keeping import StaysWithin
from evaluation.rules.lane_warning import (
    LATE_MODALITY_FAILS,
    LDW_MODALITIES,
    WarnsWithin,
    case_short_of_modalities,
)
from evaluation.rulings import COMMON_SETTINGS
from evaluation.settings import Kind, Setting

LEFT, RIGHT = Side.LEFT, Side.RIGHT
LDW, LDP, ELK = Function.LDW, Function.LDP, Function.ELK
SOLID, EDGE = Boundary.SOLID, Boundary.EDGE

CURVE_OVERSHOOT = Setting(
    "curve_warning_overshoot",
    0.3,
    Kind.ASSUMED,
    "How far over the line a warning in the curve may come",
    "m",
    0,
    0.6,
)
MODALITY_VOIDS_CREDIT = Setting(
    "modality_voids_credit",
    True,
    Kind.RULING,
    "A warning that is neither audible nor haptic also costs the LDW points credited for LDP",
)
CREDIT_SURVIVES_FAILURE = Setting(
    "credit_survives_failure",
    True,
    Kind.RULING,
    "An LDW case that was driven and failed keeps the credit for full LDP points",
)

FELT = (("audible", "haptic"),)
BAND = Band("warning_dtle", 0.3)

# fmt: off
CASES = (
    Case("ldp-left",       Drift(LDP, LEFT, 0.5),             StaysWithin(0.3),       every_run(2),            2, "B.1.2"),
    Case("ldp-right",      Drift(LDP, RIGHT, 0.5),            StaysWithin(0.3),       every_run(2),            2, "B.1.2"),
    Case("ldw-left",       Drift(LDW, LEFT, 0.5),             WarnsWithin(0.3, FELT), every_run(2, band=BAND), 2, "B.1.3"),
    Case("ldw-right",      Drift(LDW, RIGHT, 0.5),            WarnsWithin(0.3, FELT), every_run(2, band=BAND), 2, "B.1.3"),
    Case("elk-solid-left", Drift(ELK, LEFT, 0.5, SOLID, 3.5), StaysWithin(0.3),       every_run(2),            2, "B.1.4"),
    Case("elk-edge-right", Drift(ELK, RIGHT, 0.5, EDGE, 3.5), StaysWithin(0.2),       every_run(2),            2, "B.1.4"),
    Case("ldw-curve",      CurveDrift(radius=250), WarnsWithin(CURVE_OVERSHOOT, FELT), every_run(1, (LEFT, RIGHT)), 1, "B.1.5"),
)
# fmt: on


def _overall(result: ProtocolResult) -> ProtocolResult:
    """B.1.1: full LDP points credit straight LDW, and LDW must be audible or haptic."""
    ldp_full = all(result.case(f"ldp-{side}").verdict is Verdict.PASS for side in Side)
    unfelt = _unfelt_warning(result)

    def revise(case: CaseResult) -> CaseResult:
        if not case.id.startswith("ldw-"):
            return case
        forfeit = case.verdict is Verdict.FAIL and not result.settings[CREDIT_SURVIVES_FAILURE]
        credited = ldp_full and case.id != "ldw-curve" and not forfeit
        if unfelt and (not credited or result.settings[MODALITY_VOIDS_CREDIT]):
            own = case.verdict is Verdict.FAIL
            reason = case.reason if own else f"LDW earns nothing: {unfelt}"
            return replace(case, verdict=Verdict.FAIL, points=0.0, reason=reason)
        if credited and case.verdict is not Verdict.PASS:
            reason = "full LDP points credit it"
            reason += f", in spite of {case.reason}" if case.verdict is Verdict.FAIL else ""
            return replace(case, verdict=Verdict.CREDITED, points=case.max_points, reason=reason)
        return case

    return replace(result, cases=tuple(map(revise, result.cases)))


def _unfelt_warning(result: ProtocolResult) -> str | None:
    """What shows that the warning is neither audible nor haptic, if anything does."""
    if case_id := case_short_of_modalities(result):
        return f"the warning in {case_id} is neither audible nor haptic"
    declared = result.settings.declared.get(LDW_MODALITIES.name)
    if isinstance(declared, tuple) and not set(declared) & set(FELT[0]):
        return "the declared warning is neither audible nor haptic"
    return None


LANE = Protocol(
    "ivista-lane",
    "IVISTA lane support, M1 and N1",
    CASES,
    (
        *COMMON_SETTINGS,
        *DRIFT_SETTINGS,
        *DEPARTURE_SETTINGS,
        LATE_MODALITY_FAILS,
        *(LDP_ON_FOR_ELK, CURVE_DRIFT_RATE, CURVE_OVERSHOOT, RADIUS_TOLERANCE),
        *(MODALITY_VOIDS_CREDIT, CREDIT_SURVIVES_FAILURE),
    ),
    (LDW_MODALITIES,),
    _overall,
)
