"""A comparison as the JSON that users' scripts read."""

from dataclasses import asdict

from evaluation.comparison.cases import CaseComparison, RunPair
from evaluation.comparison.differences import Difference, Sample
from evaluation.comparison.sides import Entry
from evaluation.comparison.whole import Comparison, Mode
from evaluation.results import ProtocolResult
from hil.results.documents import Json

FORMAT = 1


def exit_status(comparison: Comparison) -> int:
    return 1 if comparison.failures else 3 if comparison.inconclusive else 0


def comparison_json(comparison: Comparison) -> Json:
    return {
        "format": FORMAT,
        "a": comparison.a,
        "b": comparison.b,
        "mode": comparison.mode,
        "agreement": comparison.agreement,
        "checks": len(comparison.checks),
        "failures": len(comparison.failures),
        "warnings": list(comparison.warnings),
        "protocols": [{"id": a.id, "a": _total(a), "b": _total(b)} for a, b in comparison.totals],
        "cases": [_case(case, comparison.mode) for case in comparison.cases],
    }


def _total(result: ProtocolResult) -> Json:
    return {"points": result.points, "max_points": result.max_points, "complete": result.complete}


def _case(case: CaseComparison, mode: Mode) -> Json:
    return {
        "protocol": case.protocol,
        "id": case.id,
        "a": case.a and _entry(case.a),
        "b": case.b and _entry(case.b),
        "same_verdict": case.same_verdict,
        "agrees": all(case.checks) if case.checks else None,
        "regressions": case.regressions if mode is Mode.REGRESSION else [],
        "measurements": [_difference(each) for each in case.differences],
        "delays": [{**asdict(each), "standing": each.standing} for each in case.delays],
        "pairs": [_pair(pair) for pair in case.pairs],
    }


def _entry(entry: Entry) -> Json:
    result = entry.result
    return {
        "verdict": result and result.verdict,
        "points": result and result.points,
        "max_points": result and result.max_points,
        **({"colour": result.colour} if result and result.colour else {}),
        "runs": len(entry.runs),
        "valid_runs": len(entry.valid),
        "notes": entry.notes,
    }


def _difference(each: Difference) -> Json:
    def sample(own: Sample) -> Json:
        values = [measurement.value for measurement in own.runs]
        return {"mean": own.mean, "values": values, "least_margin": own.least_margin}

    return {
        "name": each.name,
        "unit": each.unit,
        "side": each.side,
        "a": sample(each.a),
        "b": sample(each.b),
        "difference": each.difference,
        "tolerance": each.tolerance,
        "spread": each.spread,
        "standing": each.standing,
    }


def _pair(pair: RunPair) -> Json:
    return {
        "a": pair.a,
        "b": pair.b,
        "side": pair.side,
        "mirrored": pair.mirrored,
        "event": pair.event,
        "channels": {o.name: {"unit": o.unit, "bias": o.bias, "rms": o.rms} for o in pair.overlays},
    }
