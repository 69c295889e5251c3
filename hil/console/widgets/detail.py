"""A row in full: why it got its verdict, each measurement against its limit, and its plots."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from evaluation.judging import explain
from evaluation.results import Measurement, RunResult, Verdict
from hil.base.errors import HilError
from hil.campaign.planning.variation import spell
from hil.console.model.rows import Row, RowKind, Subject
from hil.console.widgets.background import beside
from hil.console.widgets.plot import Plot
from hil.console.widgets.text import ACCENT, BAD, QUIET, WARN, grid, plain, symbol, verdict_text
from hil.report.quantities import figures
from hil.results.run_folder import RECORD, StoredRun

MOST_LISTED = 12


class Detail(VerticalScroll):
    def __init__(self) -> None:
        super().__init__()
        self._row: Row | None = None

    def compose(self) -> ComposeResult:
        yield Static(classes="facts")
        yield Static(classes="recording")

    def show(self, row: Row | None, folder: Path | None) -> None:
        before, self._row = self._row, row
        if row is before:
            return
        facts, recording = self.query(Static)
        facts.update(Group(*describe(row)) if row else "")
        run = telling_run(row)
        if row and before and row.key == before.key and _same(run, telling_run(before)):
            return
        self.scroll_home(animate=False)
        self.workers.cancel_group(self, "recording")
        recording.update(Text("\nReading the recording…", QUIET) if run and folder else "")
        if run and run.subject and folder:
            self._read(folder / run.key, run.subject, recording)

    @work(group="recording")
    async def _read(self, path: Path, subject: Subject, panel: Static) -> None:
        rows = 10 if self.size.height > 30 else 7
        try:
            panel.update(await beside(lambda: Group(*_recording(path, subject, rows))))
        except HilError as error:
            panel.update(plain(f"\n{error}", BAD))


def _same(one: Row | None, other: Row | None) -> bool:
    return bool(one and other and one.key == other.key and one.run == other.run)


def telling_run(row: Row | None) -> Row | None:
    """A run itself, or the run of a case that says most: its first failure, or else its closest."""
    if not row or row.kind is not RowKind.CASE:
        return row if row and row.run else None
    runs = row.children
    failed = (run for run in runs if run.verdict is Verdict.FAIL)
    closest = (run for run in runs if row.closest and run.closest is row.closest)
    return next(failed, None) or next(closest, None) or next(reversed(runs), None)


def headline(row: Row) -> Text:
    name = f"{row.subject.case.id} {row.name}" if row.run and row.subject else row.name
    standing = verdict_text(row.verdict) if row.verdict else Text(row.standing, QUIET)
    points = Text(f"{row.points} points" if row.points and not row.run else row.points)
    return Text("  ").join(filter(None, (plain(name, f"bold {ACCENT}"), standing, points)))


def describe(row: Row) -> Iterator[RenderableType]:
    yield headline(row)
    yield plain(row.why)
    if subject := row.subject:
        case = subject.case
        source = f"{subject.protocol.id} {case.clause}".rstrip()
        yield plain(f"{source}: {case.rule}. Runs: {case.repeats}.", QUIET)
        if subject.values:
            yield plain(f"With {spell(subject.values)}. It never enters the score.", QUIET)
    if row.across:
        yield from ("", _measurements("across runs", row.across))
    if row.kind is RowKind.GROUP:
        troubled = (Verdict.FAIL, Verdict.INVALID, Verdict.ERROR)
        yield from _listed([child for child in row.children if child.verdict in troubled])
    elif row.kind is RowKind.CASE:
        yield from _listed(row.children)
    if (run := telling_run(row)) and run.run:
        if run is not row:
            yield from ("", headline(run))
        yield from _findings(run.run)


def _listed(rows: tuple[Row, ...] | list[Row]) -> Iterator[RenderableType]:
    sheet = grid("", "", "")
    sheet.columns[0].no_wrap = True
    for row in rows[:MOST_LISTED]:
        sheet.add_row(
            symbol(row.verdict or Verdict.INCOMPLETE), plain(row.name), plain(row.why, QUIET)
        )
    if rows:
        yield from ("", sheet)
    if more := len(rows[MOST_LISTED:]):
        yield Text(f"and {more:,} more in the matrix", QUIET)


def _findings(run: RunResult) -> Iterator[RenderableType]:
    for incident in run.incidents:
        yield plain(f"ECU incident: {incident}", BAD)
    if run.measurements:
        yield from ("", _measurements("measurement", run.measurements.values()))
    if run.marginal:
        yield Text("≈ marginal: the margin is smaller than the uncertainty", WARN)
    for note in run.notes:
        yield plain(note, WARN)
    if run.not_checked:
        yield plain(f"not checked: {', '.join(run.not_checked)}", WARN)


def _measurements(heading: str, measurements: Iterable[Measurement]) -> Table:
    sheet = grid(heading, "value", "limit", "margin", "clause", right=(1, 2, 3))
    sheet.columns[0].no_wrap = True
    for measurement in measurements:
        shown, limited = figures(measurement), measurement.margin is not None
        sign = symbol(Verdict.PASS if measurement.ok else Verdict.FAIL) if limited else Text(" ")
        doubt = shown.uncertainty.partition(" ")[0]
        margin = f"≈ {shown.margin}" if measurement.marginal else shown.margin
        sheet.add_row(
            Text.assemble(sign, " ", plain(measurement.limit.name)),
            Text.assemble(plain(shown.value), (f" {doubt}" if doubt else "", QUIET)),
            plain(shown.limit),
            plain(margin, BAD if not measurement.ok else WARN if measurement.marginal else ""),
            plain(measurement.clause, QUIET),
        )
    return sheet


def _recording(path: Path, subject: Subject, rows: int) -> Iterator[RenderableType]:
    stored = StoredRun(path)
    run, timing, trace = stored.result, stored.timing, stored.trace()
    if trace.channels:
        for chart in explain(subject.variant.case, trace, subject.variant.settings)[1]:
            yield from ("", Plot(chart, rows, trace.channels))
    if run.tolerances:
        yield from ("", _measurements("tolerance", run.tolerances.values()))
    events = sorted(run.events.items(), key=lambda event: event[1])
    details = stored.record.get("details", {})
    facts = {
        "events": ", ".join(f"{name} {moment:.2f} s" for name, moment in events),
        "values": spell(stored.record.get("values", {})),
        "faults": "\n".join(spell(fault) for fault in details.get("faults") or ()),
        "DTCs": ", ".join(details.get("dtcs") or ()),
        "loop": f"{timing.ticks:,} ticks, {timing.missed_ticks} missed, "
        f"at most {timing.lateness_max * 1e3:.1f} ms late",
        "folder": str(path),
        "files": ", ".join((RECORD, *stored.record["files"])),
        "lost": "\n".join(f"{fault.path.name}: {fault.problem}" for fault in stored.faults()),
    }
    sheet = grid("", "")
    sheet.columns[0].no_wrap = True
    for name, said in facts.items():
        if said:
            sheet.add_row(Text(name, QUIET), plain(said))
    yield from ("", sheet)
