"""A live drive from its lead-in to its recording, however the script's block ends."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from evaluation.checks import Outcome, State, add_numbered
from evaluation.results import Measurement, RunResult, Verdict
from evaluation.settings import Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Trace
from hil.base.errors import CheckFailed, InputError
from hil.bench.decoded import decode_traffic, with_bus_signals
from hil.bench.loop.recording import CUT, Recording, cut_fault, with_bench_notes
from hil.schema.bench.file import ClockKind
from hil.scripting.feed import Feed
from hil.scripting.hosts import Host
from hil.scripting.messages import Abort, Begin, End
from hil.scripting.names import Names
from hil.scripting.session import Session, error_of
from hil.scripting.tracebacks import is_meant
from hil.scripting.verdict import Check, GuardedTrace, contradicted, unjudged
from hil.scripting.watching import Watching

__tracebackhide__ = is_meant

#: For the pytest plug-in, which has a drive that a fixture holds open end with its test.
RUNNING: set["Course"] = set()


class Course:
    """`connect` gives the loop. It is called as the block begins, and `ended` as it is left."""

    def __init__(
        self,
        names: Names,
        settings: Settings,
        begin: Begin,
        connect: Callable[["Course"], Host],
        ended: Callable[[], None],
    ) -> None:
        self.names, self._settings, self._begin = names, settings, begin
        self._connect, self._ended = connect, ended
        self.over = False
        self.raised: BaseException | None = None  # by a test, unseen by its fixture's block
        self._watching: Watching | None = None
        self._recording: Recording | None = None
        self._whole = Trace({})

    def begin(self) -> None:
        if self._watching:
            raise InputError("a drive runs once. Call bench.drive again.")
        file = self.names.bench.file
        realtime = file.clock is ClockKind.REALTIME
        self.session = Session(self._connect(self), Feed(self.names), file.period / 1e9, realtime)
        self._watching = Watching(self.session, self.names, self._settings)
        try:
            done = self.session.order(self._begin)
        except BaseException:
            self._stop(Abort())
            raise
        self._watching.stepped(done.ended, done.ended)
        RUNNING.add(self)

    def end(self, error: BaseException | None) -> None:
        """A bench fault takes the place of a failed assertion, and an ECU incident of any error."""
        if self.over or not self._watching:
            return
        error, self.raised = self.raised or error, None
        recording = self._stop(End(failed=True) if error else End(self._watching.due))
        if fault := recording.fault:
            own = error_of(fault)
            if error is None or _is_failure(error):
                raise own
            if str(error) != str(own):
                if fault.incident and not isinstance(error, KeyboardInterrupt | SystemExit):
                    raise own
                error.add_note(f"The drive ended as {own}")
        elif error is None:
            self._judge_all(self._watching)
        else:  # only its reader can tell whether the script ended too soon, or waited in vain
            faults: Any = recording.details.get("faults", ())
            for kind in (each["kind"] for each in faults if each["began"] is None):
                error.add_note(f"The fault {kind} had not begun by then.")

    def watching(self, reading: bool = False) -> Watching:
        if self.over or not self._watching:
            raise InputError(
                "the drive is not running. Use it inside `with bench.drive(...) as drive:`, and "
                "drive.trace afterwards."
            )
        if self._watching.cursor is not None and not reading:
            raise InputError("the condition of wait_until may only read. Take the step outside it.")
        return self._watching

    def finished(self) -> Recording:
        if self._recording is None:
            raise InputError("that needs the whole recording. Ask for it after the `with` block.")
        return self._with_steps(self._recording)

    @property
    def time(self) -> float:
        if self._recording:
            return self._whole.end
        cursor, session = self.watching(reading=True).cursor, self.session
        if cursor is not None:
            return round(session.feed.times[cursor] + session.period, 9)
        session.catch_up()
        return session.time

    @property
    def trace(self) -> Trace:
        if self._recording:
            return GuardedTrace.of(self._whole, self._lifetime)
        if self.watching(reading=True).cursor is None:
            self.session.catch_up()
        return Trace(self.session.feed)

    def judge(
        self,
        judge: Callable[[Sheet, float], Outcome],
        states: tuple[State, ...],
        since: float | None,
    ) -> Outcome:
        """A check after the block."""
        assert self._watching
        if fault := self.finished().fault:
            raise error_of(fault)
        whole, names = self._whole, [state.signal for state in states]
        for name in set(names) - self.names.bench.recorded:
            if "." not in name and name not in whole:
                raise self.names.unknown(name, whole.channels)
        # A target's channels begin when it is added. Any other is wanted from T0.
        added = (
            whole[name].start
            for name in names
            if name.startswith(("tv", "sign_x")) and "." not in name
        )
        start = max(added, default=0.0) if since is None else since
        check = Check(" to ".join(map(str, states)), judge, start, 0.0, states)
        self._watching.checks.append(check)
        try:
            outcome = check.decide(self._watching.sheet(whole, *states))
        except (DataFault, InvalidRun) as error:
            raise unjudged(error) from None
        if not outcome.passed:
            raise CheckFailed(outcome.text)
        return outcome

    def outcome(self) -> tuple[Recording, RunResult] | None:
        """To be stored: with the signals that were checked, and what the checks measured."""
        if not (self._recording and self._watching):
            return None
        recording, whole, checks = self.finished(), self._whole, self._watching.checks
        checked = {s.signal: whole[s.signal] for c in checks for s in c.states if s.signal in whole}
        trace = replace(recording.trace, channels={**recording.trace.channels, **checked})
        measurements: dict[str, Measurement] = {}
        for each in (c.outcome.measurement for c in checks if c.outcome and c.outcome.measurement):
            add_numbered(measurements, each)
        result = RunResult(Verdict.PASS, "", whole.end, measurements)
        result = with_bench_notes(result, recording.fault, recording.details)
        return replace(recording, trace=trace), result

    def _stop(self, order: End | Abort) -> Recording:
        self.over = True
        RUNNING.discard(self)
        try:
            recording = self.session.end(order)
        finally:
            self._ended()
        if recording.cut and not recording.fault:
            details = {**recording.details, CUT: dict(recording.cut)}
            recording = replace(recording, fault=cut_fault(recording.cut), details=details)
        decoded = decode_traffic(recording.traffic, self.names.bench)
        self._recording, self._whole = recording, with_bus_signals(recording.trace, decoded)
        return recording

    def _judge_all(self, watching: Watching) -> None:
        """A failure that the recording shows stands, even if another check cannot be judged."""
        failures, faults = [], []
        for check in watching.checks:
            check.outcome = None
            try:
                if not (outcome := check.decide(watching.sheet(self._whole, *check.states))).passed:
                    failures.append(outcome.text)
            except (DataFault, InvalidRun) as error:
                faults.append(error)
        for line, reads in watching.line_reads.items():
            try:
                failures += filter(None, [contradicted(watching.sheet(self._whole), line, reads)])
            except DataFault as error:
                faults.append(error)
        if failures:
            raise CheckFailed("; ".join(failures))
        if faults:
            raise unjudged(faults[0])
        watching.require_watched()

    def _lifetime(self, name: str) -> float:
        """A script that has switched the ECU off has asked for the gaps itself."""
        assert self._recording
        faults: Any = self._recording.details.get("faults", ())
        unasked = any(fault.get("ecu_silent") and fault["kind"] != "dip" for fault in faults)
        try:
            paged = "." in name and self.names.signal(name).selectors
        except InputError:  # a name that only the frames which came make unique
            return math.inf
        excused = paged or (self._recording.silenced and not unasked)
        return math.inf if excused else self.names.lifetime(name)

    def _with_steps(self, recording: Recording) -> Recording:
        assert self._watching
        taken: Any = recording.details.get("steps", [])
        steps = [*taken, *self._watching.steps, *(check.step() for check in self._watching.checks)]
        steps.sort(key=lambda step: step["time"])
        return replace(recording, details={**recording.details, "steps": steps})


def _is_failure(error: BaseException) -> bool:
    """`pytest.fail`, `pytest.xfail` and a `pytest.raises` that saw nothing are no assertions."""
    pytest = sys.modules.get("pytest")
    return isinstance(error, (AssertionError, pytest.fail.Exception) if pytest else AssertionError)
