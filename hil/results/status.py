"""The exit status that a result amounts to."""

from collections.abc import Mapping, Sequence

from evaluation.results import ProtocolResult, Verdict
from hil.base.errors import BenchError

#: With any of these keys, a result does not show all that was asked.
UNFINISHED = ("stopped", "undone", "missing", "unsettled", "unsafe")


def exit_status(results: Sequence[ProtocolResult], beside: Mapping[str, object]) -> int:
    """`beside` is an assessment's, and empty for track data."""
    cases = [case for result in results for case in result.cases]
    runs = [run for case in cases for run in case.runs]
    unusable = any(case.verdict in (Verdict.ERROR, Verdict.INVALID) for case in cases)
    if unusable or any(key in beside for key in UNFINISHED):
        return BenchError.exit_status
    failed = any(each.verdict is Verdict.FAIL for each in cases) or "incidents" in beside
    return int(failed or any(run.verdict is Verdict.FAIL or run.incidents for run in runs))
