"""The page that shows the run under way."""

import re
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from rich.console import Group
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evaluation.charts import Chart
from evaluation.results import Limit
from evaluation.trace import Channel
from evaluation.units import KMH
from hil.base.errors import InputError
from hil.campaign.execution.control import Status
from hil.campaign.execution.snapshot import Snapshot, read_snapshot
from hil.console.model.matrix_state import MatrixState
from hil.console.model.picked import Pick, SignalChoice
from hil.console.widgets.keys import bindings
from hil.console.widgets.live_figures import flags_text, health_text, lines_text, live_lines_text
from hil.console.widgets.picked import PickedSignals
from hil.console.widgets.plot import Plot
from hil.console.widgets.text import BAD, QUIET, WARN, plain
from hil.console.widgets.top_view import TopView
from hil.results.run_folder import StoredRun

WINDOW = 30.0  # s that a strip chart shows at most
FRAME = 0.15  # s at least between drawings, which cost the host far more than a picture
STALE = 2.0  # s after which a picture is no longer live
_RUN_ENDED = re.compile(r"\S+ \S+ (\S+/\d+): (pass|fail|invalid|error), ")
_STYLES = {"fail": BAD, "invalid": WARN, "error": WARN}


class LivePage(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = bindings("live")

    def __init__(self) -> None:
        super().__init__(id="live")
        self.matrix_state = MatrixState()
        self.snapshot: Snapshot | None = None
        self._history: deque[Snapshot] = deque(maxlen=400)  # of this run, from T0
        self.picked: tuple[str, ...] = ()  # the names outlast a campaign
        self._signals: PickedSignals | None = None
        self._worst = 0.0
        self._bench = 0
        self._last: StoredRun | None = None
        self._stale = False
        self._due = 0.0

    def compose(self) -> ComposeResult:
        with Horizontal(id="instruments"):
            with Vertical():
                yield Static(id="above", classes="panel")
                yield Static(id="strips", classes="panel")
            with VerticalScroll(id="readings"):
                for name in ("signals", "flags", "lines", "health"):
                    yield Static(id=name, classes="panel")
        with VerticalScroll(id="events", classes="panel"):
            yield Static(id="log")

    def on_mount(self) -> None:
        titles = {"strips": "judged on", "flags": "ECU, on CAN", "health": "buses and loop"}
        for name, title in {**titles, "signals": "picked", "events": "events"}.items():
            self.query_one(f"#{name}").border_title = title
        self.query_one("#events").anchor()

    def clear(self) -> None:
        self.snapshot = self._last = self._signals = None
        self.show_log(None, ())

    def enter(self) -> None:
        self.query_one("#events").focus()
        self.call_after_refresh(self.draw)

    def watch_signals(self, choice: SignalChoice, picks: Sequence[Pick]) -> None:
        self.picked = tuple(pick.name for pick in picks)
        self._signals = PickedSignals(choice, picks) if picks else None
        if self._signals and self.snapshot:
            self._signals.take(self.snapshot)
        self.draw()

    def action_next_bench(self) -> None:
        self._bench += 1

    def look(self, status: Status | None) -> None:
        """Take the latest picture. The history grows while another page is in front, too."""
        files = status.live_files if status and status.alive else ()
        shot = read_snapshot(Path(files[self._bench % len(files)])) if files else None
        before = self.snapshot
        if shot and (not before or shot.taken != before.taken):
            if not before or shot.run != before.run:
                self._history.clear()
                self._worst = 0.0
            if shot.time is not None:
                if self._history and shot.time <= (self._history[-1].time or 0.0):
                    self._history.clear()  # an aborted run, driven anew under its number
                self._history.append(shot)
                self._worst = max(self._worst, shot.lateness)
            if self._signals:
                self._signals.take(shot)
            self.snapshot, self._stale = shot, False
            if time.monotonic() >= self._due:
                self._due = time.monotonic() + FRAME
                self.draw()
        elif before and not self._stale and time.time() - before.taken > STALE:
            self._stale = True
            self.draw()

    def show_log(self, folder: Path | None, lines: Sequence[str]) -> None:
        ended = [_RUN_ENDED.match(line) for line in lines]
        shown = (
            plain(
                line[11:] if line[:4].isdecimal() else line, _STYLES.get(m[2] if m else "", QUIET)
            )
            for line, m in zip(lines, ended, strict=True)
        )
        self.query_one("#log", Static).update(Text("\n").join(shown))
        if folder and (last := next(filter(None, reversed(ended)), None)):
            with suppress(InputError):
                self._last = StoredRun(folder / last[1])
        self.draw()

    def on_resize(self) -> None:
        self.call_after_refresh(self.draw)

    def draw(self) -> None:
        if not self.display:
            return
        above, strips = self.query_one("#above", Static), self.query_one("#strips", Static)
        flags, health = self.query_one("#flags", Static), self.query_one("#health", Static)
        self._draw_lines()
        signals = self.query_one("#signals", Static)
        signals.display = self._signals is not None
        if self._signals:
            _update(signals, self._signals.text())
        if not (shot := self.snapshot):
            above.border_title = "from above"
            above.update(Text("No run is under way on this machine.", QUIET))
            for panel in (strips, flags, health):
                panel.update()
            return
        above.border_title = Content(self._title(shot))
        above.update(TopView(shot, max(above.size.height, 1)), layout=False)
        strips.border_title = "judged on, then picked" if self._signals else "judged on"
        strips.update(self._strips(shot, strips.size.height), layout=False)
        realtime, roomy = self.matrix_state.realtime, self.size.height > 30
        _update(flags, flags_text(shot, roomy))
        _update(health, health_text(shot, self._worst, realtime, roomy))

    def _draw_lines(self) -> None:
        panel, shot = self.query_one("#lines", Static), self.snapshot
        if shot and shot.lines and not self._stale:
            title, text = "DAQ lines", live_lines_text(shot)
        else:
            title, text = "DAQ lines, last run", lines_text(self.matrix_state.lines, self._last)
        panel.border_title = title
        _update(panel, text)

    def _title(self, shot: Snapshot) -> str:
        series, _, number = shot.run.rpartition("/")
        row = self.matrix_state.series.get(series)
        name = row.subject.case.id if row and row.subject else series.rpartition("/")[2]
        phase = "run-out" if self._history else "lead-in"
        phase = "over" if self._stale else phase if shot.time is None else f"{shot.time:.1f} s"
        curvature = abs(shot.truth["road_curvature"])
        radius = f" R {1 / curvature:.0f} m" if curvature > 1e-4 else ""
        return f"{name} #{number} {phase} {shot.truth['speed'] / KMH:.0f} km/h{radius}"

    def _strips(self, shot: Snapshot, height: int) -> Group:
        series = shot.run.rpartition("/")[0]
        # A search's new point has no row until its first run is stored, but its siblings have.
        case = series.rpartition("/")[0] + "/"
        rows = self.matrix_state.series
        row = rows.get(series) or next((r for k, r in rows.items() if k.startswith(case)), None)
        limits = (row.subject.watched if row and row.subject else ()) or (Limit("speed", "m/s"),)
        end = (self._history[-1].time or 0.0) if self._history else 0.0
        window = (max(end - WINDOW, 0.0), max(end, 10.0))
        charts = [self._chart(limit, window[0]) for limit in limits]
        charts += self._signals.charts(window[0]) if self._signals else []
        charts = charts[: max(height // 2, len(limits))]  # a legend and a row each at least
        each = max(height // len(charts) - 1, 1)
        return Group(*(Plot(chart, each, window=window) for chart in charts))

    def _chart(self, limit: Limit, since: float) -> Chart:
        name = limit.name
        samples = [
            (shot.time, shot.truth.get(name, shot.ecu.get(name, float("nan"))))
            for shot in self._history
            if shot.time is not None and shot.time >= since
        ]
        curve = Channel.of([moment for moment, _ in samples], [value for _, value in samples])
        bounds = {"low": limit.low, "high": limit.high}
        return Chart(
            name, limit.unit, {name: curve}, {k: v for k, v in bounds.items() if v is not None}
        )


def _update(panel: Static, text: Text) -> None:
    """Laying the page out again is slow, and needed only if the number of lines may change."""
    before = panel.content
    if text != before:
        same = isinstance(before, Text) and _shape(before, panel) == _shape(text, panel)
        panel.update(text, layout=not same)


def _shape(text: Text, panel: Static) -> int:
    return len(text.wrap(panel.app.console, max(panel.size.width, 1)))
