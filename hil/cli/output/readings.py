"""The other readings of a score's rulings, on the terminal and as JSON."""

import json
from collections.abc import Sequence

from rich.text import Text

from evaluation.readings import OtherReading
from evaluation.results import CaseResult, ProtocolResult
from evaluation.settings import Value
from hil.cli.output.terminal import table, terminal
from hil.report.totals import counted, share
from hil.results.documents import Json


def readings_json(result: ProtocolResult, readings: Sequence[OtherReading]) -> list[Json]:
    return [
        {
            "protocol": result.id,
            "setting": reading.setting.name,
            "current": result.settings[reading.setting],
            "value": reading.value,
            "points": reading.result.points,
            "open_points": reading.result.open_points,
            "grade": reading.result.grade,
            "changes": _changes(reading),
        }
        for reading in readings
    ]


def _changes(reading: OtherReading) -> list[Json]:
    cases = (
        {"id": a.id, "from": a.points, "to": b.points, "verdict": b.verdict, "reason": b.reason}
        for a, b in reading.cases
    )
    declared = (
        {"id": a.declaration.name, "from": a.points, "to": b.points, "verdict": None, "reason": ""}
        for a, b in reading.declared
    )
    return [*cases, *declared]


def show_readings(result: ProtocolResult, readings: Sequence[OtherReading]) -> None:
    console, listed = terminal(), table("other reading", "total", "case", "points", "why")
    changing = [reading for reading in readings if reading.cases or reading.declared]
    for reading in changing:
        heads = [f"{reading.setting.name}={_typed(reading.value)}", _total(reading.result)]
        rows = [(a.id, f"{_points(a)} → {_points(b)}", b.reason) for a, b in reading.cases]
        rows += [
            (a.declaration.name, f"{a.points:g} → {b.points:g}", "") for a, b in reading.declared
        ]
        for row in rows:
            listed.add_row(*heads, *row)
            heads = ["", ""]
    what = "the points" if result.max_points else "a verdict"
    heading = f"{len(changing)} of {len(readings)} other readings would change {what}"
    console.print(Text(f"\n{result.id}: {heading}", "bold"), *([listed] if changing else []))


def _typed(value: Value) -> str:
    """As `--set` takes it."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _points(case: CaseResult) -> str:
    if case.colour:
        return f"{case.colour} {case.points:.4f}"
    return f"{case.points:g}" if case.decided and case.max_points else str(case.verdict)


def _total(result: ProtocolResult) -> str:
    return (share(result) or counted(result.cases)) + (f", {result.grade}" if result.grade else "")
