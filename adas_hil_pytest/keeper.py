"""Storing what each test has driven, with the test's outcome as its verdict."""

import os
import sys
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hil.scripting.keeping import Driven
    from hil.scripting.storing import Storer

OPTION, INI, NONE = "--hil-results", "hil_results", "none"
#: `hil` hands its runs to the last. There are several where a test runs pytest itself.
KEEPERS: list["Keeper"] = []
#: Of several outcomes the last of these stands. A fault after a failure does not take that back.
VERDICTS = ("pass", "invalid", "error", "fail")


def add_option(parser: pytest.Parser) -> None:
    text = f"Where drives and runs are stored, or {NONE}. By default a new folder under results."
    parser.getgroup("adas-hil").addoption(OPTION, dest=OPTION, metavar="DIR", help=text)
    parser.addini(INI, f"The folder in which each session gets a results folder, or {NONE}.")


def register(config: pytest.Config) -> None:
    given, parent = config.getoption(OPTION, None), config.getini(INI)
    if (given or parent) == NONE:
        return
    if shared := getattr(config, "workerinput", {}).get(INI):  # from xdist's controller
        folder = Path(shared)
    elif given:
        folder = config.invocation_params.dir / given
        if any((folder / name).exists() for name in ("campaign.json", "runs")):
            raise pytest.UsageError(f"{folder} already holds results. Give {OPTION} a new folder.")
    else:
        name = f"{datetime.now():%Y-%m-%d_%H-%M-%S}-pytest-{os.getpid()}"
        base = config.rootpath / parent if parent else config.invocation_params.dir / "results"
        folder = base / name
    KEEPERS.append(keeper := Keeper(folder, required=bool(given or parent)))
    config.pluginmanager.register(keeper)
    config.add_cleanup(lambda: KEEPERS.remove(keeper))


@dataclass
class _Group:
    """The runs of a test, or of a fixture that several tests share."""

    name: str
    driven: list["Driven"] = field(default_factory=list)
    place: Path | None = None
    problem: str = ""  # why it has no place
    said: tuple[str, str] | None = None  # the verdict, and its reason

    def hear(self, verdict: str, reason: str) -> None:
        if not self.said or VERDICTS.index(verdict) > VERDICTS.index(self.said[0]):
            self.said = verdict, reason


class Keeper:
    """Unless the folder is `required`, one that cannot be written gives a warning only."""

    def __init__(self, folder: Path, required: bool) -> None:
        self._folder, self._required = folder, required
        self._test: _Group | None = None
        self._setting_up: list[_Group] = []
        self._shared: dict[pytest.FixtureDef[Any], _Group] = {}
        self._over: list[_Group] = []
        self._storer: Storer | None = None
        self._problems: list[str] = []

    def add(self, driven: "Driven") -> None:
        from hil.scripting.storing import reserve

        if group := self._setting_up[-1] if self._setting_up else self._test:
            group.driven.append(driven)
            try:
                group.place = group.place or reserve(self._folder, group.name)
            except OSError as error:
                group.problem = f"the runs are not stored in {self._folder}: {error.strerror}"

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput[INI] = str(self._folder)

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._test = _Group(nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: pytest.FixtureDef[Any], request: pytest.FixtureRequest
    ) -> Generator[None, object, object]:
        if fixturedef.scope == "function":
            return (yield)
        group = self._shared[fixturedef] = _Group(f"{request.node.nodeid}::{fixturedef.argname}")
        self._setting_up.append(group)
        try:
            return (yield)
        finally:
            self._setting_up.pop()

    def pytest_fixture_post_finalizer(self, fixturedef: pytest.FixtureDef[Any]) -> None:
        if (group := self._shared.pop(fixturedef, None)) and group.driven:
            self._over.append(group)

    def hear(
        self, item: pytest.Item, call: pytest.CallInfo[None], report: pytest.TestReport
    ) -> None:
        """Each phase of a test, once its outcome is final."""
        if not (own := self._test):
            return
        names = getattr(item, "fixturenames", ())
        shared = [g for each, g in self._shared.items() if g.driven and each.argname in names]
        shared += self._over if call.when == "teardown" else ()
        bench = getattr(item, "funcargs", None) and item.funcargs.get("hil_bench")  # type: ignore[attr-defined]
        if report.failed and bench and not (own.driven or shared):
            bench._keep_nothing()  # or the folder would show no failure where pytest does
        if said := _verdict(call, report):
            own.hear(*said)
            for group in shared:
                group.hear(said[0], f"{item.nodeid}: {said[1]}" if said[0] != "pass" else said[1])
        if report.failed:
            _name_folders(report, [own, *shared])
        if call.when == "teardown":
            self._over.append(own)
            self._test = None
            for problem in self._store():
                self._complain(item, report, problem)

    @pytest.hookimpl(wrapper=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> Generator[None, None, None]:
        """After the last fixtures have been torn down, and xdist's workers have ended."""
        try:
            return (yield)
        finally:
            if self._test:
                self._test.hear("invalid", "the test was interrupted")
                self._over.append(self._test)
            self._problems += self._store()
            if self._storer:
                self._storer.close()
            if not hasattr(session.config, "workerinput") and self._has_results:
                from hil.scripting.storing import finish

                early = session.shouldstop or session.shouldfail
                interrupted = session.exitstatus == pytest.ExitCode.INTERRUPTED
                stopped = str(early or "interrupted") if early or interrupted else ""
                self._problems += filter(None, [finish(self._folder, stopped)])

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        for problem in self._problems:
            terminalreporter.write_line(f"adas-hil: {problem}", red=True)
        if self._has_results:
            terminalreporter.write_line(f"adas-hil: results are in {self._folder}")

    @property
    def _has_results(self) -> bool:
        return os.path.isfile(self._folder / "campaign.json")  # noqa: PTH113 (it never raises)

    def _store(self) -> list[str]:
        groups, self._over = [group for group in self._over if group.driven], []
        problems = [group.problem for group in groups if not group.place]
        for group in groups:
            from hil.base.errors import BenchError
            from hil.scripting.storing import Storer

            said = group.said or ("invalid", "no test has judged it")
            self._storer = self._storer or Storer()
            try:
                if group.place:
                    self._storer.store(group.place, group.name, group.driven, *said)
            except BenchError as error:
                problems.append(str(error))
        return problems

    def _complain(self, item: pytest.Item, report: pytest.TestReport, problem: str) -> None:
        if self._required and not report.failed:
            report.outcome, report.longrepr = "failed", problem
        else:
            with suppress(pytest.PytestWarning):  # under `-W error`
                item.warn(pytest.PytestWarning(f"adas-hil: {problem}"))


def _verdict(call: pytest.CallInfo[None], report: pytest.TestReport) -> tuple[str, str] | None:
    if report.passed:
        return ("pass", "the test passed") if call.when == "call" else None
    raised = call.excinfo.value if call.excinfo else None
    reason = str(report.longrepr)
    if raised:
        kind = "" if isinstance(raised, AssertionError) else f"{type(raised).__name__}: "
        reason = kind + (str(raised).strip().partition("\n")[0][:1000] or "an assertion failed")
    if report.skipped:
        expected = hasattr(report, "wasxfail")
        return ("fail", f"as expected (xfail): {reason}") if expected else ("invalid", reason)
    errors = sys.modules.get("hil.base.errors")
    ours = {name: getattr(errors, name, ()) for name in ("HilError", "EcuLost", "CheckFailed")}
    # A drive that a shared fixture holds open has its checks judged as that fixture is torn down.
    if isinstance(raised, (ours["EcuLost"], ours["CheckFailed"])):
        return "fail", reason
    failed = report.when == "call" and not isinstance(raised, ours["HilError"])
    return "fail" if failed else "error", reason


def _name_folders(report: pytest.TestReport, groups: list[_Group]) -> None:
    lines = [
        f"stored in {group.place / str(number)}"
        for group in groups
        if group.place
        for number in range(1, len(group.driven) + 1)
    ]
    if lines and hasattr(report.longrepr, "addsection"):
        report.longrepr.addsection("adas-hil", "\n".join(lines))  # type: ignore[union-attr]
    elif lines:
        report.longrepr = "\n".join((str(report.longrepr), *lines))
