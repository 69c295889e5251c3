"""Results on standard output."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from evaluation.results import (
    CaseResult,
    DeclaredResult,
    ProtocolResult,
    Verdict,
    nearest_its_limit,
)
from evaluation.settings import Declarer
from hil.base.printable import one_line
from hil.cli.output.grids import grid_overview, listed_cases
from hil.cli.streams import for_terminal, unfiltered
from hil.report.clauses import clause_counts, clause_tables
from hil.report.marks import MARKS
from hil.report.totals import share, total
from hil.report.words import words_in


class _Terminal(Console):
    """Only its own styles and cursor moves reach the terminal as control characters.

    A `str` stays on one line. What is meant to have several is given as a `Text`.
    """

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(one_line(text), **options)

    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            yield segment if segment.control else Segment(for_terminal(segment.text), segment.style)


def terminal(stderr: bool = False) -> Console:
    """A console on which users' text stays text."""
    stream = unfiltered(sys.stderr if stderr else sys.stdout)
    console = _Terminal(file=stream, stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    elif not stderr:  # in less room Rich drops whole columns; the terminal only folds the lines
        console.width = max(console.width, 80)
    return console


def table(*headings: str) -> Table:
    made = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        made.add_column(heading, overflow="fold", no_wrap=heading == headings[0])
    return made


def print_table(title: str, headings: Sequence[str], rows: Iterable[Iterable[str | Text]]) -> None:
    """After an empty line. Without rows, nothing is printed."""
    sheet = table(*headings)
    for row in rows:
        sheet.add_row(*row)
    if sheet.row_count:
        terminal().print(Text(f"\n{title}" if title else "", "bold"), sheet)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def mark(verdict: Verdict) -> Text:
    symbol, style = MARKS[verdict]
    return Text(f"{symbol} {verdict}", style)


def show_results(results: Sequence[ProtocolResult]) -> None:
    console = terminal()
    for result in results:
        scored = bool(result.max_points)
        sheet = table("case", "verdict", *["points"] * scored, "runs", "why")
        for column in sheet.columns[1:-1]:
            column.no_wrap = True
        cases, unlisted = listed_cases(result)
        for case in cases:
            runs = Text("").join(Text(*MARKS[run.verdict]) for run in case.runs)
            sheet.add_row(
                case.id,
                mark(case.verdict),
                *[share(case)] * scored,
                runs,
                Text("\n".join(map(one_line, _why(case)))),
            )
        for item in result.declared:
            if item.declaration.required or item.value is not None:
                name, standing, points, *rest = _declared_row(item)
                sheet.add_row(name, standing, *[points] * scored, *rest)
        console.print(Text(f"\n{result.id}: {result.title}", "bold"))
        if sheet.row_count:
            console.print(sheet)
        if unlisted:
            console.print(f"{unlisted} more cells need attention. The report and --json have all.")
        for part in grid_overview(result) if result.grids else ():
            console.print(part)
        for note in result.notes:
            console.print(note)
        console.print(Text(_total(result), "bold"))
        if result.clauses:
            _show_clauses(result)


def _show_clauses(result: ProtocolResult) -> None:
    words = words_in("en")
    for each in clause_tables(result, words):
        rows = (
            [Text(cell, "bold" if index in each.marked else "") for cell in map(one_line, row)]
            for index, row in enumerate(each.rows)
        )
        print_table(each.title, [heading.lower() for heading in each.headings], rows)
    terminal().print(Text(clause_counts(result, words), "bold"))


def _why(case: CaseResult) -> list[str]:
    lines = [case.reason]
    if case.verdict is Verdict.PASS:
        passed = (run for run in case.runs if run.counted and run.verdict is Verdict.PASS)
        nearest = nearest_its_limit(m for run in passed for m in run.measurements.values())
        lines = [str(nearest)] if nearest else lines
    for number, run in enumerate(case.runs, 1):
        if run.verdict is not Verdict.PASS and run.reason not in case.reason:
            lines.append(f"run {number}, {run.verdict}: {run.reason}")
        lines += [
            f"run {number} is marginal: {m} ± {m.uncertainty:.3f}"
            for m in run.measurements.values()
            if m.marginal and run.valid
        ]
    notes = (note for run in case.runs for note in run.notes)
    unchecked = dict.fromkeys(name for run in case.runs if run.counted for name in run.not_checked)
    lines += [
        *dict.fromkeys(notes),
        *([f"not checked: {', '.join(unchecked)}"] if unchecked else []),
    ]
    return lines


def _declared_row(item: DeclaredResult) -> tuple[str, ...]:
    declaration, name, value = item.declaration, item.declaration.name, item.value
    points = f"{item.points:g}/{declaration.points:g}" if declaration.points else ""
    if value is None:
        return name, "· open", points, "", f"declare it: --set declared.{name}=…"
    said = ", ".join(value) if isinstance(value, tuple) else "yes" if value else "no"
    said += " (a sample, of the virtual vehicle)" if item.by is Declarer.VIRTUAL_VEHICLE else ""
    return name, "measured" if item.by is Declarer.BENCH else "declared", points, "", said


def _total(result: ProtocolResult) -> str:
    said = total(result)
    if result.max_points and not result.complete:
        return f"{said}; incomplete, {result.open_points:g} still open"
    return f"{said}, grade {result.grade}" if result.grade and result.complete else said
