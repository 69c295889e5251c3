"""The lines above and below the pages. What does not fit is left out whole."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual.widget import Widget

from evaluation.results import Verdict
from hil.base.errors import BenchError, listed
from hil.campaign.execution.control import State, Status
from hil.console.model.matrix_state import MatrixState
from hil.console.widgets.keys import PAGES
from hil.console.widgets.text import ACCENT, BAD, GOOD, QUIET, WARN, count, plain, span, symbol
from hil.results.documents import Json

_NAMES = {"?": "question_mark", "/": "slash", ":": "colon"}  # as Textual knows these keys
_STATES = {
    State.RUNNING: ("▶", ACCENT),
    State.PAUSING: ("‖", WARN),
    State.PAUSED: ("‖", WARN),
    State.CLOSING: ("▶", QUIET),
    State.FINISHED: ("■", "none"),
    State.STOPPED: ("■", WARN),
    State.DEAD: ("!", BAD),
}


class Bar(Widget):
    """Parts on the left, dropped from the last; and a text on the right, cut from its start."""

    def __init__(self, name: str) -> None:
        super().__init__(id=name)
        self.auto_links = False
        self._parts: Sequence[Text] = ()
        self._right = Text()
        self._keep = 0

    def show(self, parts: Sequence[Text], right: Text, keep: int | None = None) -> None:
        """`keep` is how many cells the right side is sure of; by default all that it needs."""
        if (parts, right) != (self._parts, self._right):
            self._parts, self._right = parts, right
            self._keep = right.cell_len if keep is None else keep
            self.refresh()

    def render(self) -> Text:
        parts, width, right = list(self._parts), self.size.width, self._right
        while (left := Text("  ").join(parts)).cell_len + self._keep + 2 > width and parts[1:]:
            parts.pop()
        if right.cell_len > (room := width - left.cell_len - 2):
            right = Text(_ending(right.plain, room), right.style)
        return Text.assemble(
            left, " " * (width - left.cell_len - right.cell_len), right, no_wrap=True
        )


def _ending(words: str, width: int) -> str:
    """The end of a path says more than its start."""
    if cell_len(words) <= width:
        return words
    while words and cell_len(words) >= width:
        words = words[1:]
    return f"…{words}"


def hint(key: str, label: str) -> Text:
    text = Text.assemble((key.replace("escape", "esc"), f"bold {ACCENT}"), f" {label}")
    text.stylize(Style(meta={"@click": f"app.simulate_key({_NAMES.get(key, key)!r})"}))
    return text


def tabs(page: str) -> list[Text]:
    parts = []
    for number, name in enumerate(PAGES, 1):
        tab = Text(f" {number} {name} ", f"bold #1a1b26 on {ACCENT}" if name == page else QUIET)
        tab.stylize(Style(meta={"@click": f"screen.page({name!r})"}))
        parts.append(tab)
    return [Text().join(parts)]


def place(folder: Path | None, suite: str) -> Text:
    return plain(folder or f"suite {suite}", QUIET)


def progress(matrix_state: MatrixState, status: Status | None, idle: str) -> list[Text]:
    """`idle` stands in for the state where there is no status."""
    over = status is None or status.state is State.FINISHED
    if over and matrix_state.exit_status == BenchError.exit_status:
        parts = [Text("■ incomplete", f"bold {WARN}")]
    elif status:
        sign, style = _STATES[status.state]
        parts = [Text(f"{sign} {status.state}", f"bold {style}".removesuffix(" none"))]
    else:
        parts = [Text(idle, "bold")]
    if matrix_state.incidents:
        parts.append(Text(count(matrix_state.incidents, "incident"), f"bold {BAD}"))
    if status and status.runs_expected and status.state is not State.FINISHED:
        parts.append(Text(f"{status.runs_done:,}/{status.runs_expected:,} runs"))
    if status and status.seconds_left:
        parts.append(Text(f"{span(status.seconds_left)} left"))
    parts.append(plain(matrix_state.bench, QUIET))
    if status and status.alive and status.runs_expected:
        done = round(20 * status.runs_done / status.runs_expected)
        parts.append(Text.assemble(("━" * done, GOOD), ("─" * (20 - done), QUIET)))
    return parts


def totals(matrix_state: MatrixState) -> Text:
    seen = (verdict for verdict in Verdict if matrix_state.verdicts[verdict])
    runs = (symbol(verdict).append(f" {matrix_state.verdicts[verdict]:,}") for verdict in seen)
    points = [Text(f"{matrix_state.points} points", "bold")] if matrix_state.points else []
    return Text("  ").join((*runs, *points))


def notice(matrix_state: MatrixState, status: Status | None) -> Text:
    """What stays in sight until it is fixed."""
    beside = matrix_state.beside
    unsafe = (status and status.unsafe) or beside.get("unsafe")
    problems = (unsafe and f"The bench may not be safe: {unsafe}", matrix_state.problem)
    lines = [plain(problem, BAD) for problem in problems if problem]
    if not (status and status.alive):  # a running campaign fills its gaps, and has no result yet
        lines += [plain(said, style) for said, style in _shortfalls(beside, status)]
    if status and status.state is State.DEAD:
        said = "The campaign's process ended unexpectedly. Its stored runs are kept."
        lines.append(Text(f"{said} Press c to resume.", BAD))
    elif status and status.state is State.STOPPED:
        lines.append(plain(f"Stopped: {status.reason.rstrip('.')}. Press c to resume.", WARN))
    elif status and status.reason:
        lines.append(plain(status.reason, WARN))
    return Text("\n").join(lines)


def _shortfalls(beside: Json, status: Status | None) -> Iterator[tuple[str, str]]:
    for key, heading, style in (("missing", "Missing", BAD), ("lost_files", "Noted", WARN)):
        if entries := beside.get(key):
            said = listed((f"{each['path']}: {each['reason']}" for each in entries), 1)
            yield f"{heading}: {said}.", style
    if status and status.state is not State.FINISHED:  # the status says it
        return
    if stopped := beside.get("stopped"):
        yield f"Stopped: {stopped.rstrip('.')}. Press c to resume.", WARN
    elif undone := beside.get("undone"):
        yield f"Left without a result: {listed(undone, 2)}. Press c to resume.", WARN
