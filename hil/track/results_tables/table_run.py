"""A run that is known only as a row of a table, judged by its case's own limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from evaluation.geometry import Side
from evaluation.protocol import Case, Protocol
from evaluation.results import ROUNDING, Measurement, RunResult, Verdict
from evaluation.rules.elks.warning import WarnsByTwoMeans, with_declared_means
from evaluation.rules.lane_warning import LDW_MODALITIES, MODALITY_MET, WarnsWithin
from evaluation.rules.rear_end import IMPACT_SPEED
from evaluation.rules.target import MIN_CLEARANCE
from evaluation.settings import Settings
from hil.schema.session import AccuracySection


@dataclass(frozen=True)
class TableRun:
    protocol: Protocol
    case: str
    line: int
    number: float | None
    value: float | None  # of the rule's headline, in its unit
    verdict: Verdict | None
    side: Side | None
    points: float | None
    not_checked: tuple[str, ...] = ()

    def judge(self, accuracy: AccuracySection, case: Case, settings: Settings) -> RunResult:
        """A run fails if its value, its result or its points say so."""
        limit, measured = case.rule.headline(settings), {}
        said: list[tuple[bool, str]] = []
        if limit and self.value is not None:
            avoided = limit == IMPACT_SPEED and not self.value  # so no speed was measured
            doubt = 0.0 if avoided else accuracy.of(limit.name, limit.unit)
            value = Measurement(limit, self.value, doubt, case.clause)
            measured = {limit.name: value}
            touched = limit == MIN_CLEARANCE and self.value <= ROUNDING
            said.append((False, "contact with the target") if touched else (value.ok, str(value)))
        # Only where a case is one run are points a run's.
        points = self.points if case.repeats.most == 1 else None
        if points is not None:
            text = f"the table gives {points:g} of {case.points:g} points"
            said.append((points == case.points, text))
        if self.verdict is not None:
            said.append((self.verdict is Verdict.PASS, f"the table says {self.verdict}"))
        result = RunResult(
            Verdict.ERROR,
            f"line {self.line} has no result, and no value that decides {case.id}",
            measurements=measured,
            not_checked=(
                "tolerances",
                *([limit.name] if limit and not measured else []),
                *self.not_checked,
            ),
            side=self.side,
        )
        if self.verdict is Verdict.INVALID:
            return replace(result, verdict=Verdict.INVALID, reason=said[-1][1])
        if case.repeats.sides and self.side is None:
            return replace(result, reason=f"line {self.line} does not say on which side it was run")
        if failures := [text for ok, text in said if not ok]:
            against = [f"line {self.line} contradicts itself: {t}" for ok, t in said if ok]
            earned = points if points and points < case.points else 0.0
            failed = replace(result, verdict=Verdict.FAIL, reason="; ".join(failures))
            failed = replace(failed, notes=tuple(against), partial_points=earned)
            return _with_colour(failed, case) if case.cell else failed
        if not said:
            return result
        if case.repeats.band and not measured:
            reason = f"line {self.line} has no value, so it cannot be compared with the other runs"
            return replace(result, reason=reason)
        passed = replace(result, verdict=Verdict.PASS, reason=said[0][1])
        return passed if self.verdict else _with_modality(passed, case, settings)


def _with_colour(failed: RunResult, case: Case) -> RunResult:
    """In a grid, the value says by how much the run failed."""
    for value in failed.measurements.values():
        if not value.ok and (colour := case.rule.colour_of(value.value)).weight:
            return replace(
                failed, facts={colour.value: True}, partial_points=case.points * colour.weight
            )
    return failed


def _with_modality(passed: RunResult, case: Case, settings: Settings) -> RunResult:
    """A value shows when the warning came, but not of what kind it was."""
    if isinstance(case.rule, WarnsByTwoMeans):
        return with_declared_means(passed, settings)
    if not isinstance(case.rule, WarnsWithin):
        return passed
    declared = settings.declared.get(LDW_MODALITIES.name)
    if not isinstance(declared, tuple):
        return replace(passed, awaiting=(LDW_MODALITIES.name,))
    if all(set(group) & set(declared) for group in case.rule.modalities):
        return replace(passed, facts={MODALITY_MET: True})
    reason = f"the declared warning is {' and '.join(declared) or 'nothing'} only"
    return replace(passed, verdict=Verdict.FAIL, reason=reason, facts={MODALITY_MET: False})


def fit_to_table(case: Case, runs: Sequence[TableRun]) -> tuple[Case, list[TableRun]]:
    """The case without the rules that its rows give nothing to check by, and the rows saying so."""
    repeats, unchecked = case.repeats, []
    if repeats.band and runs and all(run.value is None for run in runs):
        unchecked.append(f"{repeats.band.measurement}_spread")
        repeats = replace(repeats, band=None)
    valid = [run for run in runs if run.verdict is not Verdict.INVALID]
    if repeats.sides and valid and all(run.side is None for run in valid):
        unchecked.append("side")
        count = len(repeats.sides)
        repeats = replace(repeats, runs=repeats.most, passes=repeats.passes * count, sides=())
    noted = [replace(run, not_checked=tuple(unchecked)) for run in runs]
    return replace(case, repeats=repeats), noted
