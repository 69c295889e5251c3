"""The page of `hil doctor`."""

import json
import subprocess
import sys
from collections.abc import Sequence
from typing import ClassVar

from rich.console import Group
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from hil.base.child import OWN_CONSOLE
from hil.base.errors import BenchError, HilError
from hil.console.model.setup import Setup
from hil.console.widgets.background import beside
from hil.console.widgets.keys import bindings
from hil.console.widgets.text import BAD, COLOURS, GOOD, QUIET, WARN, grid, plain
from hil.doctor import Finding, Level
from hil.doctor.finding import MARKS, failed

_WORST_FIRST = (Level.ERROR, Level.WARNING, Level.SKIPPED, Level.OK)


def examine_apart(setup: Setup) -> list[Finding]:
    """In a process of its own: it times the host's ticks, which drawing would disturb, and it
    must reach the safe state even if the terminal goes."""
    suites = [] if setup.suite == "all" else ["--", setup.suite]
    out = f"--out={setup.new_folder()}"
    done = subprocess.run(
        [sys.executable, "-P", "-m", "hil", "doctor", "--json", *setup.options, out, *suites],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        start_new_session=True,
        creationflags=OWN_CONSOLE,
    )
    try:
        found = json.loads(done.stdout)["findings"]
    except ValueError:
        raise BenchError(done.stderr.decode(errors="replace").strip()) from None
    return [Finding(**{**finding, "level": Level(finding["level"])}) for finding in found]


class BenchPage(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = bindings("bench")

    def __init__(self) -> None:
        super().__init__(id="bench")
        self.busy = False  # a campaign has the bench
        self.checking = False
        self._setup = Setup()
        self._sheet = Static()

    def compose(self) -> ComposeResult:
        yield self._sheet

    def prepare(self, setup: Setup) -> None:
        self._setup = setup
        self._tell(Text("Press Enter to check it. That powers the ECU and sends on its buses."))

    @work
    async def action_check(self) -> None:
        if self.busy:
            self._tell(Text("A campaign is driving it. Check it when that has ended.", WARN))
        elif not self.checking:
            self.checking, setup = True, self._setup
            self._tell(Text("Checking…", QUIET))
            try:
                findings = await beside(lambda: examine_apart(setup))
                if setup is self._setup:
                    self._show(findings)
            except HilError as error:
                self._tell(plain(error, BAD))
            self.checking = False

    def _heading(self) -> Text:
        return plain(f"Bench {self._setup.bench}", "bold")

    def _tell(self, text: Text) -> None:
        self._sheet.update(Group(self._heading(), text))

    def _show(self, findings: Sequence[Finding]) -> None:
        sheet = grid("", "", "")
        for column in sheet.columns[:2]:
            column.no_wrap = True
        unknown = (finding for finding in findings if finding.acknowledged is None)
        for finding in sorted(unknown, key=lambda each: _WORST_FIRST.index(each.level)):
            sign, colour = MARKS[finding.level]
            remedy = plain(f"\n→ {finding.remedy}" if finding.remedy else "", QUIET)
            said = Text.assemble(plain(finding.text), remedy)
            sheet.add_row(Text(f"{sign} {finding.level}", COLOURS[colour]), finding.check, said)
        for finding in (each for each in findings if each.acknowledged is not None):
            sheet.add_row(Text("~ known", QUIET), finding.check, plain(finding.text, QUIET))
        verdict = Text(" is not ready", BAD) if failed(findings) else Text(" is ready", GOOD)
        self._sheet.update(Group(Text.assemble(self._heading(), verdict), "", sheet))
