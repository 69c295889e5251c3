"""The console's one screen: its pages, and following the campaign that they show."""

import asyncio
from dataclasses import replace
from functools import partial
from pathlib import Path

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import ContentSwitcher, Static

from hil.base.errors import HilError
from hil.campaign.execution.control import State, Status, read_status
from hil.campaign.execution.snapshot import INTERVAL
from hil.console.model.folder_reader import FolderReader, read_log
from hil.console.model.matrix_state import MatrixState, draft
from hil.console.model.setup import Setup
from hil.console.pages.bench import BenchPage
from hil.console.pages.comparison import ComparePage
from hil.console.pages.live import LivePage
from hil.console.pages.matrix import MatrixPage
from hil.console.widgets import bars
from hil.console.widgets.background import beside
from hil.console.widgets.keys import hints

POLL = 0.25  # s


class MainScreen(Screen[None]):
    AUTO_FOCUS = "MatrixTable"

    def __init__(self, folder: Path | None, setup: Setup) -> None:
        super().__init__()
        self.folder, self.setup = folder, setup
        self.matrix_state = MatrixState()
        self.status: Status | None = None
        self.doing = ""  # what is being waited for
        self.matrix, self.live = MatrixPage(), LivePage()
        self.bench, self.comparison = BenchPage(), ComparePage()
        self._pages = ContentSwitcher(
            self.matrix, self.live, self.bench, self.comparison, initial="matrix"
        )
        self._tabs, self._state, self._keys = map(bars.Bar, ("tabs", "state", "keys"))
        self._notice = Static(id="notice")

    @property
    def alive(self) -> bool:
        return bool(self.status and self.status.alive)

    def compose(self) -> ComposeResult:
        yield from (self._tabs, self._state, self._notice, self._pages, self._keys)

    def on_mount(self) -> None:
        self.set_interval(INTERVAL, lambda: self.live.look(self.status))
        if self.folder:
            self.attach(self.folder)
        else:
            self.prepare(self.setup)

    def on_descendant_focus(self) -> None:
        self.draw()

    def action_page(self, name: str) -> None:
        self._pages.current = name
        if name == "matrix":
            self.matrix.enter()
        elif name == "live":
            self.live.enter()
        else:
            self.query_one(f"#{name}").focus()
        self.draw()

    def wait_for(self, doing: str) -> None:
        self.doing = doing
        self.draw()

    @work(exclusive=True, group="source")
    async def prepare(self, setup: Setup) -> None:
        """Show a campaign that has not begun."""
        self.setup = setup
        if self.folder:
            self._leave(None)
        self.wait_for("reading")
        try:
            matrix_state = await beside(partial(draft, setup))
        except HilError as error:
            matrix_state = MatrixState(problem=str(error))
        self.bench.prepare(setup)
        if setup.suite != "all" and not self.matrix.outline.selected:
            self.matrix.outline.selected = set(matrix_state.cases)
        self._show(matrix_state, None)

    @work(exclusive=True, group="source")
    async def attach(self, folder: Path, own: bool = False) -> None:
        """Follow a campaign. `own` says that it began from this console's setup."""
        self._leave(folder)
        self.wait_for("reading")
        try:
            reader = await beside(partial(FolderReader, folder))
            like = self.setup if own else await beside(reader.setup)
            self.setup = replace(like, out="", lang=self.setup.lang)
            self.bench.prepare(self.setup)
            # The score at once: thousands of experiments' runs may follow it.
            self._show(await beside(partial(reader.read, experiments=False)), None)
            self.wait_for("reading")
        except HilError as error:
            self._show(MatrixState(problem=str(error)), None)
            return
        seen: object = None
        while True:
            # The status is read first, so that "finished" never stands above a matrix that is not.
            status, log = read_status(folder), read_log(folder)
            matrix_state = self.matrix_state
            if seen != (seen := (log, status and status.state)):
                try:
                    matrix_state = await beside(reader.read)
                except HilError as error:
                    matrix_state = replace(matrix_state, problem=str(error))
                self.live.show_log(folder, log)
            if matrix_state is not self.matrix_state or status != self.status:
                self._show(matrix_state, status)
            await asyncio.sleep(POLL)

    def draw(self) -> None:
        page = self._pages.current or "matrix"
        self._tabs.show(bars.tabs(page), bars.place(self.folder, self.setup.suite), keep=0)
        idle = f"{self.doing}…" if self.doing else "■ stored" if self.folder else "○ not begun"
        status = None if self.doing else self.status
        state = self.matrix_state
        self._state.show(bars.progress(state, status, idle), bars.totals(state))
        told = bars.notice(state, status)
        if told != self._notice.content:
            self._notice.update(told)
        self._notice.display = bool(told)
        always = [] if self.matrix.typing else hints("help", "app.quit")
        right = Text("  ").join(bars.hint(*key) for key in always)
        self._keys.show([bars.hint(*key) for key in self._hints(page)], right)

    def _hints(self, page: str) -> list[tuple[str, str]]:
        if self.status and self.alive:
            held = self.status.state in (State.PAUSING, State.PAUSED)
            actions = [("p", "go on" if held else "pause"), *hints("abort")]
        elif self.status and self.status.state is not State.FINISHED:
            actions = hints("resume", "run")
        else:
            actions = hints("run", *(["run_failures"] if self.matrix_state.failures else []))
        if page == "matrix" and self.matrix.typing:
            return self.matrix.hints()
        several = self.status and self.status.live_files[1:]
        own = {
            "matrix": self.matrix.hints(),
            "live": hints("screen.pick", *(["next_bench"] if several else [])),
            "bench": hints("check"),
            "compare": hints("choose"),
        }[page]
        more = hints("new", "report" if self.folder else "declare", "open")
        if page == "matrix":
            more += hints("select_function", "select_all", "expand", "save")
        return list(dict.fromkeys((*own, *actions, *more, *hints("app.command_palette"))))

    def _leave(self, folder: Path | None) -> None:
        self.folder = folder
        self.matrix.reset()
        self.live.clear()
        self.comparison.prepare(folder)
        self._show(MatrixState(), None)
        self.action_page(self._pages.current or "matrix")

    def _show(self, matrix_state: MatrixState, status: Status | None) -> None:
        if matrix_state is not self.matrix_state:
            self.matrix_state = self.live.matrix_state = matrix_state
            self.matrix.show(matrix_state, self.folder)
        self.status = status
        self.bench.busy = self.alive
        self.matrix.drive(frozenset(status.current if status else ()))
        self.wait_for("" if self.doing == "reading" else self.doing)
