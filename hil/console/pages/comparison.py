"""The page of `hil compare`: this campaign as B, against an earlier one or the track as A."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from hil.base.errors import HilError, InputError
from hil.console.questions import campaigns_near, files_with, path_of
from hil.console.widgets.background import beside
from hil.console.widgets.forms import Form, Question
from hil.console.widgets.keys import bindings
from hil.console.widgets.text import ACCENT, BAD, GOOD, QUIET, WARN, grid, plain
from hil.report.table import TextTable

_READY = "Press Enter to compare this campaign with a track session or an earlier one."
_NOTHING = "There is nothing to compare yet. Run a campaign with r, or open one with o."


class ComparePage(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = bindings("compare")

    def __init__(self) -> None:
        super().__init__(id="compare")
        self._folder: Path | None = None
        self._sheet = Static(_NOTHING)

    def compose(self) -> ComposeResult:
        yield self._sheet

    def prepare(self, folder: Path | None) -> None:
        self._folder = folder
        self.workers.cancel_node(self)
        self._sheet.update(_READY if folder else _NOTHING)

    @work(exclusive=True)
    async def action_choose(self) -> None:
        if not (folder := self._folder):
            return
        known = [*campaigns_near(folder), *files_with("runs:", "results:")]
        text = "A results folder, a session file or a results table"
        form = Form("Compare with", [Question("A", text, next(iter(known), ""), known)], _source)
        if other := await self.app.push_screen_wait(form):
            self._sheet.update(plain(f"Judging {other} and {folder} again…", QUIET))
            try:
                self._sheet.update(await beside(lambda: Group(*_compared(other, folder))))
            except HilError as error:
                self._sheet.update(plain(error, BAD))


def _source(answers: Mapping[str, str]) -> Path:
    if not (name := path_of(answers["A"])) or not Path(name).exists():
        raise InputError(f'There is no file or folder "{name}".')
    return Path(name)


def _compared(a: Path, b: Path) -> Iterator[RenderableType]:
    from hil.compare import compare  # slow imports, which the other pages are spared
    from hil.report import comparison as shown
    from hil.report.totals import both_totals
    from hil.report.words import words_in

    comparison, words = compare(a, b), words_in("en")
    style = BAD if comparison.failures else WARN if comparison.inconclusive else GOOD
    yield plain(shown.conclusion(comparison, words), f"bold {style}")
    yield plain(f"Agreement {shown.percent(comparison)}: {shown.agreement(comparison, words)}")
    yield plain(f"A {comparison.a}\nB {comparison.b}", QUIET)
    for one, other in comparison.totals:
        yield plain(both_totals(one, other))
    for warning in comparison.warnings:
        yield plain(f"~ {warning}", WARN)
    yield from ("", _grid(shown.overview(comparison, words)))
    for case in comparison.cases:
        if case.a and case.b:
            yield plain(f"\n{case.id} ({case.protocol or 'no protocol case'})", f"bold {ACCENT}")
            yield from map(_grid, shown.case_tables(case, words))
            yield from (plain(remark, QUIET) for remark in shown.remarks(case, words))


def _grid(table: TextTable) -> Grid:
    sheet = grid(*table.headings)
    sheet.collapse_padding = True
    for index, row in enumerate(table.rows):
        sheet.add_row(*map(plain, row), style=BAD if index in table.marked else None)
    return sheet
