"""The matrix on the screen. Only the lines in sight are drawn, however many there are."""

from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.cache import LRUCache
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from evaluation.results import Verdict
from hil.console.model.outline import Outline, OutlineLine
from hil.console.model.rows import Row, RowKind
from hil.console.widgets.text import ACCENT, BAD, QUIET, WARN, fitted, plain, symbol, verdict_text
from hil.report.quantities import figures

#: The columns after the name, in cells.
VERDICT, POINTS, RUNS, MARGIN = 12, 12, 11, 13
_FIXED = 2 + VERDICT + POINTS + RUNS + MARGIN + 4
CURSOR = Style(bgcolor="#33467c")


class MatrixTable(ScrollView, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "step(-1)"),
        Binding("down,j", "step(1)"),
        Binding("pageup,ctrl+b", "leaf(-1)"),
        Binding("pagedown,ctrl+f", "leaf(1)"),
        Binding("home,g", "jump(0)"),
        Binding("end,G", "jump(-1)"),
        Binding("left,h", "fold(False)"),
        Binding("right,l", "fold(True)"),
    ]

    class Changed(Message):
        """The cursor, the selection or the rows."""

    def __init__(self) -> None:
        super().__init__()
        self.outline = Outline()
        self.driving: frozenset[str] = frozenset()  # the series with a run under way
        self._cursor = 0
        self._key = ""
        self._drawn: LRUCache[tuple[int, int, bool], Strip] = LRUCache(500)

    @property
    def row(self) -> Row | None:
        return self.outline.lines[self._cursor].row if self.outline.lines else None

    def redraw(self) -> None:
        """After the outline has changed. The cursor stays on its row, or on what holds that."""
        places = {line.row.key: index for index, line in enumerate(self.outline.lines)}
        self._drawn.clear()
        key = self._key
        while key and key not in places:
            key = key.rpartition("/")[0]
        self.virtual_size = Size(0, len(places) + 1)
        index = places.get(key, 0)
        self._move(index, follow=index != self._cursor)

    def action_step(self, lines: int) -> None:
        self._move(self._cursor + lines)

    def action_leaf(self, pages: int) -> None:
        self.action_step(pages * (self.size.height - 2))

    def action_jump(self, index: int) -> None:
        self._move(index % max(len(self.outline.lines), 1))

    def action_fold(self, opened: bool) -> None:
        if not self.outline.lines:
            return
        lines, line = self.outline.lines, self.outline.lines[self._cursor]
        if line.row.children and line.open != opened:
            self.outline.fold(line.row, opened)
            self.redraw()
        elif opened:
            self.action_step(line.open)
        elif line.depth:
            self._move(max(i for i in range(self._cursor) if lines[i].depth < line.depth))

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        if (
            not at
            or not at.y
            or (index := self.scroll_offset.y + at.y - 1) >= len(self.outline.lines)
        ):
            return
        self._move(index)
        line = self.outline.lines[index]
        if at.x < 2:
            self.outline.toggle(self.outline.cases_under([line.row]))
            self.redraw()
        elif at.x < 4 + 2 * line.depth and line.row.children:
            self.action_fold(not line.open)
        elif event.chain == 2:
            self.app.simulate_key("enter")

    def on_resize(self) -> None:
        self._move(self._cursor)

    def render_line(self, y: int) -> Strip:
        width, index = self.scrollable_content_region.width, self.scroll_offset.y + y - 1
        key = (index if y else -1, width, index == self._cursor)
        if key not in self._drawn:
            self._drawn[key] = self._line(key[0], width)
        return self._drawn[key]

    def _line(self, index: int, width: int) -> Strip:
        style = self.rich_style
        if index < 0:
            headings = (" ", "case", "verdict", "points", "runs", "margin", "why")
            text = _columns([Text(heading, QUIET) for heading in headings], width)
        elif index < len(self.outline.lines):
            text = _columns(self._cells(self.outline.lines[index]), width)
            style += CURSOR if index == self._cursor else None
        else:
            nothing = not index and self.outline.query
            text = Text("  Nothing fits the filter. Esc clears it." if nothing else "", QUIET)
        strip = Strip(text.render(self.app.console)).apply_style(style)
        return strip.adjust_cell_length(width, style)

    def _move(self, index: int, follow: bool = True) -> None:
        self._cursor = max(min(index, len(self.outline.lines) - 1), 0)
        self._key = self.row.key if self.row else self._key
        if follow and (room := self.size.height - 1) > 0:
            top = min(max(self.scroll_offset.y, self._cursor - room + 1), self._cursor)
            self.scroll_to(y=top, animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Changed())

    def _cells(self, line: OutlineLine) -> list[Text]:
        row, group = line.row, line.row.kind is RowKind.GROUP
        arrow = "▾" if line.open else "▸" if row.children else " "
        style = f"bold {ACCENT}" if group else "" if row.kind is RowKind.CASE else QUIET
        name = Text.assemble((f"{'  ' * line.depth}{arrow} ", QUIET), plain(row.name, style))
        verdict = verdict_text(row.verdict) if row.verdict else Text(row.standing, QUIET)
        if row.key in self.driving:
            verdict = Text("▶ driving", f"bold {ACCENT}")
        points = Text(row.points, "bold" if group else "")
        runs = Text() if row.kind is RowKind.RUN else _runs([run.verdict for run in row.runs])
        return [self._box(row), name, verdict, points, runs, _margin(row), plain(row.why, QUIET)]

    def _box(self, row: Row) -> Text:
        selected = self.outline.selected
        cases = self.outline.cases_under([row]) if selected and row.kind is not RowKind.RUN else []
        chosen = len(selected.intersection(cases))
        return Text(" " if not chosen else "●" if chosen == len(cases) else "◐", ACCENT)


def _columns(cells: Sequence[Text], width: int) -> Text:
    """The reason has a column only where enough of it would show."""
    free = width - _FIXED
    name = free if free < 64 else min(free - 30, 44)
    widths = (1, name, VERDICT, POINTS, RUNS, MARGIN, free - name - 1)
    return Text(" ").join(
        fitted(Text.assemble(cell, " "), size, right=True)
        if column in (3, 5)
        else fitted(cell, size)
        for column, (cell, size) in enumerate(zip(cells, widths, strict=True))
        if size > 0
    )


def _runs(verdicts: list[Verdict]) -> Text:
    """A symbol a run, or else counts, with the failures first so that they always show."""
    if len(verdicts) <= RUNS:
        return Text().join(map(symbol, verdicts))
    counts = Counter(verdicts)
    order = (Verdict.FAIL, Verdict.ERROR, Verdict.INVALID, Verdict.PASS)
    return Text(" ").join(symbol(v).append(str(counts[v])) for v in order if counts[v])


def _margin(row: Row) -> Text:
    if not (closest := row.closest):
        return Text()
    style = BAD if not closest.ok else WARN if closest.marginal else ""
    return Text(f"{'≈ ' if closest.marginal else ''}{figures(closest).margin}", style)
