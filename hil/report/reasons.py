"""Why a run or a case got its verdict, with measurements under their full names."""

from collections.abc import Iterable, Mapping

from evaluation.results import CaseResult, Measurement, RunResult, Verdict, nearest_its_limit
from hil.report.quantities import figures
from hil.report.words import Words


def measured(measurement: Measurement, words: Words) -> str:
    shown, name = figures(measurement), words.name(measurement.limit.name)
    if not shown.limit:
        return f"{name} {shown.value}"
    return words("{} {} (limit {})", name, shown.value, shown.limit)


def run_reason(run: RunResult, words: Words) -> str:
    return _reworded(run.reason, _all_of(run), words)


def case_reason(case: CaseResult, words: Words) -> str:
    passed = (run for run in case.runs if run.counted and run.verdict is Verdict.PASS)
    if case.verdict is Verdict.PASS and (nearest := nearest_to_limit(passed, words)):
        return nearest
    known = [*case.measurements.values(), *(m for run in case.runs for m in _all_of(run))]
    return _reworded(case.reason, known, words)


def nearest_to_limit(runs: Iterable[RunResult], words: Words) -> str:
    """Empty if none of the runs' measurements has a limit."""
    nearest = nearest_its_limit(m for run in runs for m in run.measurements.values())
    return measured(nearest, words) if nearest else ""


def marginal_reason(measurements: Mapping[str, Measurement], words: Words) -> str:
    """Empty if none is marginal."""
    return words("; ").join(
        words(
            "{}: the margin of {} is less than the uncertainty of {}",
            *(measured(m, words), figures(m).margin, figures(m).uncertainty),
        )
        for m in measurements.values()
        if m.marginal
    )


def _all_of(run: RunResult) -> list[Measurement]:
    return [*run.measurements.values(), *run.tolerances.values()]


def _reworded(reason: str, known: Iterable[Measurement], words: Words) -> str:
    # Longest first: one measurement's line may end with another's.
    for measurement in sorted(known, key=lambda m: -len(m.limit.name)):
        if str(measurement) in reason:
            reason = reason.replace(str(measurement), measured(measurement, words))
    return words.sentence(reason)
