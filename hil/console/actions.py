"""What the keys do to a campaign. Each goes through `hil` itself, as from a shell."""

import shlex
from collections.abc import Awaitable, Callable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType

from hil.base.errors import HilError, InputError, listed
from hil.campaign.execution.control import Command, read_command, send, start_detached
from hil.campaign.forecast import forecast_json
from hil.console import questions
from hil.console.main_screen import MainScreen
from hil.console.model.picked import SignalChoice
from hil.console.widgets.background import beside
from hil.console.widgets.detail import telling_run
from hil.console.widgets.dialogs import Message, help_dialog
from hil.console.widgets.keys import ANYWHERE, bindings
from hil.console.widgets.picked import signals_form
from hil.console.widgets.text import QUIET, count, plain, span
from hil.report import write_reports
from hil.report.view import show_run
from hil.schema.own.protocol import OwnProtocol

MOST_NAMED = 8
Action = Callable[["CampaignScreen"], Awaitable[None]]


def task(heading: str) -> Callable[[Action], Callable[["CampaignScreen"], None]]:
    """An action that may ask and wait. A refusal is shown under `heading`."""

    def decorate(action: Action) -> Callable[["CampaignScreen"], None]:
        async def guarded(self: "CampaignScreen") -> None:
            try:
                await action(self)
            except (HilError, OSError) as error:
                self.app.push_screen(Message(heading, plain(error)))

        @wraps(action)
        def begin(self: "CampaignScreen") -> None:
            self.run_worker(guarded(self))

        return begin

    return decorate


class CampaignScreen(MainScreen):
    BINDINGS: ClassVar[list[BindingType]] = bindings(ANYWHERE)

    def action_help(self) -> None:
        self.app.push_screen(help_dialog())

    @task("It cannot be run")
    async def action_run(self) -> None:
        self._require_idle()
        if not (cases := self.matrix.chosen()):
            raise InputError(
                "Select a protocol's case first. An experiment that has begun goes on with c."
            )
        await (self._run_again(cases) if self.folder else self._begin(cases))

    @task("It cannot be run")
    async def action_run_failures(self) -> None:
        self._require_idle()
        if not self.matrix_state.failures:
            raise InputError("No case of a protocol has failed or lacks a usable run.")
        await self._run_again(self.matrix_state.failures)

    @task("It cannot be resumed")
    async def action_resume(self) -> None:
        if self.alive and read_command(self._campaign()) is Command.PAUSE:
            send(self._campaign(), Command.GO_ON)
            return
        self._require_idle()
        await self._resume(())

    @task("It cannot be paused")
    async def action_pause(self) -> None:
        held = read_command(self._campaign()) is Command.PAUSE
        send(self._campaign(), Command.GO_ON if held else Command.PAUSE)

    @task("It cannot be aborted")
    async def action_abort(self) -> None:
        """Nothing is asked first: this is the way to the safe state, and c undoes it."""
        send(self._campaign(), Command.ABORT)

    @task("The reports cannot be written")
    async def action_report(self) -> None:
        folder = self._campaign()
        self._spare_the_host(
            "They are written when the campaign ends; for them now, pause it with p."
        )
        self.notify("Writing the reports…")
        written = await beside(partial(write_reports, folder, self.setup.lang))
        self.app.clear_notifications()
        self.app.push_screen(Message("Reports written", plain("\n".join(map(str, written)))))

    @task("It cannot be viewed")
    async def action_view(self) -> None:
        folder = self._campaign()
        if not (row := telling_run(self.matrix.table.row)):
            raise InputError("Move to a run, or to a case that has one.")
        self._spare_the_host("Pause the campaign with p first.")
        self.notify("Writing the run's page…")
        try:
            page, opened = await beside(partial(show_run, folder / row.key, self.setup.lang))
        finally:
            self.app.clear_notifications()
        if opened:
            self.notify(plain(f"Opened {page}").plain, markup=False)
        else:
            said = plain(f"There is no browser here. Open this file in one:\n{page}")
            self.app.push_screen(Message("Page written", said))

    @task("New campaign")
    async def action_new(self) -> None:
        if setup := await self.app.push_screen_wait(questions.setup_form(self.setup)):
            if setup.suite != self.setup.suite:
                self.matrix.reset()
            self.prepare(setup)
            self.action_page("matrix")

    @task("Declarations")
    async def action_declare(self) -> None:
        note = "These are for the next campaign (n). This one keeps its own."
        stated = self.setup.stated(self.matrix_state.changes)
        form = questions.declarations_form(
            self.setup, self.matrix_state.protocols, stated, note if self.folder else ""
        )
        if setup := await self.app.push_screen_wait(form):
            self.setup = setup
            if not self.folder:
                self.prepare(setup)

    @task("It cannot be saved")
    async def action_save(self) -> None:
        if not (cases := self.matrix.chosen()):
            raise InputError("Select a protocol's case first.")
        form = questions.save_form(cases, self.matrix_state.changes, self.matrix_state.protocols)
        if path := await self.app.push_screen_wait(form):
            self.notify(plain(f"Saved {path}").plain, markup=False)

    @task("It cannot be opened")
    async def action_open(self) -> None:
        if folder := await self.app.push_screen_wait(questions.open_form(self.folder)):
            self.attach(folder)

    @task("No signal can be picked")
    async def action_pick(self) -> None:
        choice = await beside(partial(SignalChoice, self._campaign()))
        picks = await self.app.push_screen_wait(signals_form(choice, self.live.picked))
        if picks is not None:
            self.live.watch_signals(choice, picks)

    def _campaign(self) -> Path:
        if not self.folder:
            raise InputError("No campaign has begun. Press r to run one, or o to open one.")
        return self.folder

    def _spare_the_host(self, remedy: str) -> None:
        if self.matrix_state.realtime and self.status and self.status.current:
            raise InputError(f"Writing would load the host in a live run. {remedy}")

    def _require_idle(self) -> None:
        if self.alive:
            raise InputError("The campaign is still running. Wait for it, or abort it with x.")
        if self.doing or self.bench.checking:
            raise InputError(f"The console is still {self.doing or 'checking'}. Wait for that.")

    async def _begin(self, cases: Sequence[str]) -> None:
        setup, folder = self.setup, self.setup.new_folder()
        named = () if set(cases) == set(self.matrix_state.cases) else cases
        self.wait_for("planning")
        try:
            forecast = await beside(lambda: forecast_json(setup.plan(named), 1))
        finally:
            self.wait_for("")
        arguments = setup.arguments(named, folder)
        said = plain(
            f"On {self.matrix_state.bench}: "
            f"about {count(forecast['runs'], 'run')} and {span(forecast['seconds'])}. "
            "It goes on if the console closes.\n\n"
        ).append(plain(shlex.join(["hil", *arguments]), QUIET))
        if await self._confirm("Run", cases, said):
            await self._start(arguments, folder)

    async def _run_again(self, cases: Sequence[str]) -> None:
        said = plain(
            "The runs are added to this campaign, and whatever else it lacks "
            "is driven too. Earlier runs count first, so a failure stays a failure. For a fresh "
            "score, start a new campaign with n."
        )
        if await self._confirm("Add", cases, said):
            await self._resume(cases)

    async def _confirm(self, verb: str, cases: Sequence[str], said: Text) -> bool | None:
        names = listed([name.partition("/")[2] for name in cases], MOST_NAMED)
        question = Message(
            f"{verb} {count(len(cases), 'case')}", plain(f"{names}\n\n") + said, "run"
        )
        return await self.app.push_screen_wait(question)

    async def _resume(self, again: Sequence[str]) -> None:
        folder = self._campaign()
        options = (*(f"--again={name}" for name in again), f"--lang={self.setup.lang}")
        # Only files that the user has had this console run: a folder's own word is not enough.
        own = (p for p in self.matrix_state.protocols if isinstance(p, OwnProtocol) and p.code)
        files = (f"--protocol-file={protocol.definition['path']}" for protocol in own)
        await self._start(["resume", *options, *files, "--", str(folder)], folder)

    async def _start(self, arguments: Sequence[str], folder: Path) -> None:
        self.wait_for("starting")
        try:
            status = await beside(partial(start_detached, arguments, folder))
            if folder == self.folder:
                self.status = status
                self.matrix.outline.selected.clear()
                self.matrix.table.redraw()
        finally:
            self.wait_for("")
        if arguments[0] == "run":
            self.attach(folder, own=True)
