"""Results as the JSON that users' scripts read, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

from evaluation.clauses import ClauseResult
from evaluation.geometry import Side
from evaluation.grids import round_points
from evaluation.results import (
    CaseResult,
    GridResult,
    Limit,
    Measurement,
    ProtocolResult,
    RunResult,
    Verdict,
)
from evaluation.settings import Declarer, Settings

FORMAT = 1
Json = dict[str, Any]


def stored_settings(stored: Json) -> Settings:
    """From the keys `settings`, `declared` and `declared_by` of a campaign or a replay."""
    declared = {n: tuple(v) if isinstance(v, list) else v for n, v in stored["declared"].items()}
    by = {name: Declarer(value) for name, value in stored.get("declared_by", {}).items()}
    return Settings(dict(stored["settings"]), declared, by)


def result_json(results: Sequence[ProtocolResult]) -> Json:
    return {"format": FORMAT, "protocols": [_protocol_json(result) for result in results]}


def _protocol_json(result: ProtocolResult) -> Json:
    return {
        "id": result.id,
        "points": result.points,
        "max_points": result.max_points,
        "open_points": result.open_points,
        "complete": result.complete,
        "grade": result.grade,
        "notes": list(result.notes),
        "cases": [_case_json(case) for case in result.cases],
        "declared": [
            {
                "id": item.declaration.name,
                "value": item.value,
                "points": item.points,
                "max_points": item.declaration.points,
                "by": item.by,
                "clause": item.declaration.clause,
            }
            for item in result.declared
        ],
        "settings": dict(result.settings.values),
        **({"grids": [_grid_json(scored) for scored in result.grids]} if result.grids else {}),
        **({"clauses": list(map(_clause_json, result.clauses))} if result.clauses else {}),
    }


def _clause_json(scored: ClauseResult) -> Json:
    return {
        "id": scored.clause.number,
        "text": scored.clause.text,
        "standing": scored.standing,
        "reason": scored.reason,
        "cases": list(scored.cases),
    }


def _grid_json(scored: GridResult) -> Json:
    grid = scored.grid
    return {
        "name": grid.name,
        **{
            part.range.value: {
                "points": round_points(part.points),
                "max_points": part.max_points,
                "open_points": round_points(part.open_points),
            }
            for part in scored.ranges
        },
        "cells": [
            {
                "case": cell.id,
                "speed_kmh": cell.speed_kmh,
                "column": cell.column,
                "range": cell.range,
                "colour": scored.colours.get(cell.id),
            }
            for cell in grid.cells
        ],
    }


def _case_json(case: CaseResult) -> Json:
    return {
        "id": case.id,
        "verdict": case.verdict,
        "points": case.points,
        "max_points": case.max_points,
        "reason": case.reason,
        "clause": case.clause,
        **({"colour": case.colour} if case.colour else {}),
        "measurements": _measurements_json(case.measurements),
        "runs": [{**run_json(run), "counted": run.counted} for run in case.runs],
    }


def run_json(run: RunResult) -> Json:
    return {
        "verdict": run.verdict,
        "reason": run.reason,
        "duration": round(run.duration, 6),
        "side": run.side,
        "marginal": run.marginal,
        "partial_points": run.partial_points,
        "measurements": _measurements_json(run.measurements),
        "tolerances": _measurements_json(run.tolerances),
        "not_checked": list(run.not_checked),
        "events": dict(run.events),
        "facts": dict(run.facts),
        "notes": list(run.notes),
        "awaiting": list(run.awaiting),
        "incidents": list(run.incidents),
        "attention": list(run.attention),
        "rule_fault": run.rule_fault,
    }


def run_from_json(stored: Json) -> RunResult:
    return RunResult(
        Verdict(stored["verdict"]),
        stored["reason"],
        stored["duration"],
        _measurements_from(stored["measurements"]),
        _measurements_from(stored["tolerances"]),
        tuple(stored["not_checked"]),
        tuple(stored["notes"]),
        stored["events"],
        stored["facts"],
        stored["side"] and Side(stored["side"]),
        stored["partial_points"],
        tuple(stored["awaiting"]),
        tuple(stored["incidents"]),
        attention=tuple(stored.get("attention", ())),
        rule_fault=stored.get("rule_fault", False),
    )


def _measurements_json(measurements: Mapping[str, Measurement]) -> Json:
    return {
        name: {
            "value": m.value,
            "unit": m.limit.unit,
            "low": m.limit.low,
            "high": m.limit.high,
            "margin": m.margin,
            "uncertainty": m.uncertainty,
            "marginal": m.marginal,
            "clause": m.clause,
        }
        for name, m in measurements.items()
    }


def _measurements_from(stored: Json) -> dict[str, Measurement]:
    return {
        name: Measurement(
            Limit(name, m["unit"], m["low"], m["high"]), m["value"], m["uncertainty"], m["clause"]
        )
        for name, m in stored.items()
    }
