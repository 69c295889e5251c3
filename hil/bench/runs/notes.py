"""What the bench knows of a run beside its trace, carried into the run's result."""

from collections.abc import Mapping
from dataclasses import replace

from evaluation.results import RunResult
from hil.bench.loop.recording import BenchFault

#: By key of a run's details: what an engineer must know before trusting the verdict.
NOTES = {
    "switches_not_set": "the bench could not set {}",
    "saturated": "values were cut to fit their signals: {}",
}


def with_bench_notes(
    result: RunResult, fault: BenchFault | None, details: Mapping[str, object]
) -> RunResult:
    if fault:
        return fault.overrule(result)
    notes = (
        text.format(", ".join(sorted(names)))
        for key, text in NOTES.items()
        if isinstance(names := details.get(key), Mapping) and names
    )
    return replace(result, notes=(*result.notes, *notes))
