"""The page of the matrix, with the details of its row beside it or in its place."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.timer import Timer
from textual.widgets import Input, Label, Static

from hil.console.model.matrix_state import MatrixState
from hil.console.widgets.detail import Detail
from hil.console.widgets.keys import bindings, hints
from hil.console.widgets.matrix_table import MatrixTable
from hil.console.widgets.text import ACCENT, count, plain

SETTLE = 0.08  # s for which the cursor must rest before the details follow it
WIDE = 156  # columns from which the details stand beside the matrix


class RowDetail(Detail):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "step(-1)"),
        Binding("right,l", "step(1)"),
        Binding("j", "scroll_down"),
        Binding("k", "scroll_up"),
    ]

    def action_step(self, lines: int) -> None:
        self.screen.query_one(MatrixTable).action_step(lines)


class MatrixPage(Horizontal):
    BINDINGS: ClassVar[list[BindingType]] = bindings("matrix")

    def __init__(self) -> None:
        super().__init__(id="matrix")
        self.table, self.detail = MatrixTable(), RowDetail()
        self.outline = self.table.outline
        self._filter = Input(placeholder="words, a verdict, marginal, !not", compact=True)
        self._folder: Path | None = None
        self._settling: Timer | None = None

    @property
    def typing(self) -> bool:
        return self.screen.focused is self._filter

    def compose(self) -> ComposeResult:
        with Vertical(id="rows"):
            yield Horizontal(Label(Text("/ ", f"bold {ACCENT}")), self._filter, id="filter")
            yield self.table
            yield Static(id="preview", classes="panel")
        yield self.detail

    def show(self, matrix_state: MatrixState, folder: Path | None) -> None:
        self._folder = folder
        self.outline.show(matrix_state)
        self.table.redraw()

    def drive(self, runs: frozenset[str]) -> None:
        series = frozenset(run.rpartition("/")[0] for run in runs)
        if series != self.table.driving:
            self.table.driving = series
            self.table.redraw()

    def chosen(self) -> list[str]:
        """The selection in the protocols' order, or else the cases under the cursor."""
        selected, row = self.outline.selected, self.table.row
        if selected or not row:
            return [name for name in self.outline.matrix_state.cases if name in selected]
        return self.outline.cases_under([row])

    def hints(self) -> list[tuple[str, str]]:
        if self.typing:
            return [("enter", "keep the filter"), ("escape", "clear it")]
        if self.has_class("zoomed"):
            return [
                *hints("back"),
                ("right", "next"),
                ("left", "previous"),
                *hints("screen.view", "report"),
            ]
        return hints("select", "filter", "details", *(["screen.view"] if self._folder else []))

    def enter(self) -> None:
        self.screen.set_focus(self.detail if self.has_class("zoomed") else self.table)

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width >= WIDE, "wide")
        self.table.redraw()

    def on_matrix_table_changed(self) -> None:
        row, preview = self.table.row, self.query_one("#preview", Static)
        selected = len(self.outline.selected)
        preview.border_title = f"{count(selected, 'case')} selected" if selected else ""
        preview.update(
            Text.assemble(plain(row.name, "bold"), "  ", plain(row.why)) if row else "",
            layout=False,
        )
        if self.has_class("wide") or self.has_class("zoomed"):
            if self._settling:
                self._settling.stop()
            self._settling = self.set_timer(SETTLE, partial(self.detail.show, row, self._folder))

    def on_input_changed(self, event: Input.Changed) -> None:
        self.outline.filter(event.value)
        self.table.redraw()

    def on_input_submitted(self) -> None:
        self.set_class(bool(self._filter.value), "filtered")
        self.enter()

    def action_select(self) -> None:
        if row := self.table.row:
            self._toggle(self.outline.cases_under([row]))

    def action_select_function(self) -> None:
        if row := self.table.row:
            self._toggle(self.outline.same_function(row))

    def action_select_all(self) -> None:
        self._toggle(self.outline.shown_cases())

    def action_expand(self) -> None:
        self.outline.toggle_runs()
        self.table.redraw()

    def action_filter(self) -> None:
        self.remove_class("zoomed").add_class("filtered")
        self.screen.set_focus(self._filter)

    def action_details(self) -> None:
        self.toggle_class("zoomed")
        self.enter()
        self.table.redraw()

    def action_back(self) -> None:
        if self.has_class("zoomed"):
            self.remove_class("zoomed")
        elif self.has_class("filtered"):
            self.remove_class("filtered")
            self._filter.clear()
        else:
            self.outline.selected.clear()
        self.enter()
        self.table.redraw()

    def reset(self) -> None:
        """For another campaign."""
        self.remove_class("zoomed", "filtered")
        self._filter.clear()
        self.outline.selected.clear()
        self.detail.show(None, None)

    def _toggle(self, cases: list[str]) -> None:
        self.outline.toggle(cases)
        self.table.redraw()
