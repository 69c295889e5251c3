"""What a script reads, waits for and checks in a live drive."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from evaluation import checks
from evaluation.channels import ALERTS, GATES, can_copy
from evaluation.checks import Outcome, State
from evaluation.manoeuvres.actions import check_number
from evaluation.rulings import GLITCH, PULSE_GAP
from evaluation.settings import Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Trace
from hil.base.errors import CheckFailed, InputError
from hil.scripting.feed import NoValue
from hil.scripting.names import Names
from hil.scripting.session import Session
from hil.scripting.tracebacks import is_meant
from hil.scripting.verdict import LINE_LAG, Check, unjudged

__tracebackhide__ = is_meant

LONGEST = 1800.0  # s, of a drive
LOOK_BACK = 2.0  # s before a check's start, from which a live channel is taken
SHORTEST_WATCH = 0.1 - 1e-9  # s
MARGIN = 0.05  # s for which a drive outlasts its checks


def seconds(name: str, value: float) -> float:
    try:
        check_number(name, value, 0, LONGEST)
    except ValueError as error:
        raise InputError(str(error)) from None
    return float(value)


class Watching:
    """It looks at every tick since the last step, however late the script comes to ask."""

    def __init__(self, session: Session, names: Names, settings: Settings) -> None:
        self._session, self._feed = session, session.feed
        self._names, self._settings = names, settings
        self.checks: list[Check] = []
        self.steps: list[dict[str, Any]] = []
        self.line_reads: dict[str, list[tuple[float, float]]] = {}  # the time and value of each
        self.cursor: int | None = None  # the moment that a condition is being asked about
        self._seen: dict[str, float] = {}  # by that condition
        self._cause = self._ended = 0.0
        self._came: dict[str, Check] = {}  # since the last step, by signal

    def stepped(self, cause: float, ended: float) -> None:
        """Answers are timed from `cause`. What must stay or stay away is watched from `ended`."""
        self._cause, self._ended = cause, ended
        self._came.clear()

    def note(self, text: str, began: float, ended: float, failed: bool = False) -> None:
        step = {"time": began, "ended": round(ended, 9), "text": text, "failed": failed}
        needless = {"ended": ended <= began, "failed": not failed}
        self.steps.append({key: value for key, value in step.items() if not needless.get(key)})
        self.stepped(ended, ended)

    def read(self, name: str) -> float:
        if self.cursor is None:
            self._session.catch_up()
        moment = len(self._feed.times) - 1 if self.cursor is None else self.cursor
        value = self._seen[name] = self._feed.read(name, moment)
        if name in self._names.lines:
            self.line_reads.setdefault(name, []).append((self._feed.times[moment], value))
        return value

    def wait_until(
        self, condition: Callable[[], object], timeout: float, text: str | None
    ) -> float:
        session, began = self._session, self._ended
        session.catch_up()
        self._seen, missing, met = {}, None, None
        deadline = session.time + timeout
        try:
            for self.cursor in session.moments(began - session.period, deadline):
                missing = None
                try:
                    if condition():
                        met = self._feed.times[self.cursor] + session.period
                        break
                except NoValue as error:
                    missing = error
        finally:
            self.cursor = None
        said = (
            f"wait until {text}" if text else f"wait for {', '.join(self._seen) or 'a condition'}"
        )
        self.note(said, began, deadline if met is None else max(met, began), met is None)
        if met is None:
            values = ", ".join(f"{name} was {value:.6g}" for name, value in self._seen.items())
            last = f"; in the end {values}" if values else ""
            raise missing or CheckFailed(f"{said}: timeout after {timeout:g} s{last}")
        return max(met - began, 0.0)

    def comes(self, state: State, within: float, fresh: bool, since: float | None) -> None:
        start, began = self._start(state, since, self._cause)
        judge = partial(coming, state=state, within=within, fresh=fresh)
        due = began + within + self._settings[GLITCH]
        check = Check(
            f"expect {state} within {within:g} s", judge, start, due, (state,), began=began
        )
        line, outcome, fault, came = state.signal in self._names.lines, None, None, None
        if not line or self._names.has_copy(state.signal):
            live = replace(state, signal=can_copy(state.signal)) if line else state
            self._require_known(live.signal)
            self._session.catch_up()
            while True:
                now, sheet = self._feed.times[-1], self._live_sheet(live, began)
                try:
                    outcome = judge(sheet, began, state=live)
                    came = outcome.moment
                except (DataFault, InvalidRun) as error:
                    # The script goes on as the signal comes, or its next step would be too late.
                    fault, came = error, now if checks.has_come(sheet, live, began) else None
                if came is not None or now >= due - 1e-9:
                    break
                outcome = None
                self._session.advance_to(self._session.time + self._session.period)
        else:
            self._session.advance_to(due + self._session.period)
        self._ended = max(self._ended, due if came is None else came)
        if not line:
            if outcome is None and fault and not self._was_seen(state, began):
                raise unjudged(fault)
            self._keep_if_passed(check, outcome if _is_known(start) else None)
            check.due = self._ended if check.outcome else due
        else:
            self.checks.append(check)
        self._came[state.signal] = check

    def lasts(self, state: State, stays: bool, duration: float | None, since: float | None) -> None:
        """Without `duration` it is watched until the drive ends."""
        start, began = self._start(state, since, self._ended)
        judge = partial(lasting, state=state, stays=stays, duration=duration)
        text = f"expect {state} to stay" if stays else f"expect never {state}"
        line = state.signal in self._names.lines
        # A lamp that is dark as the time ends may only blink, and a line is known later still.
        later = line or (stays and state.signal in self._pulsed)
        end = began + (duration or 0.0)
        due = max(start.due, began) + (duration or 0.0) if isinstance(start, Check) else end
        check = Check(
            text, judge, start, due + later * self._settings[PULSE_GAP], (state,), began=began
        )
        if not line:
            self._require_known(state.signal)
        outcome, check.open_ended = None, duration is None
        if duration is not None:
            self._session.advance_to(end + self._session.period)
            self.stepped(end, end)
            with suppress(DataFault, InvalidRun):  # the recording may show what arrivals do not
                if _is_known(start) and not later:
                    outcome = judge(self._live_sheet(state, began), began)
        self._keep_if_passed(check, outcome)

    def require_watched(self) -> None:
        """A check that is the script's last line would pass on a few ticks."""
        for check in self.checks:
            if check.open_ended and self._ended - check.began < SHORTEST_WATCH:
                raise InputError(
                    f"{check.text}: the drive ended as this check began. Give it a duration, or "
                    "sleep after it."
                )

    def sheet(self, trace: Trace, *states: State) -> Sheet:
        """On which these can be judged."""
        own = {
            s.signal: self._names.measured(trace[s.signal], s) for s in states if s.signal in trace
        }
        return Sheet(replace(trace, channels={**trace.channels, **own}), self._settings, "", 0.0)

    @property
    def due(self) -> float:
        """Until when the drive must go on for its checks."""
        reads = (own[-1][0] + LINE_LAG for own in self.line_reads.values())
        return max((*(check.due + MARGIN for check in self.checks), *reads), default=0.0)

    @property
    def _pulsed(self) -> frozenset[str]:
        return frozenset((*ALERTS, *map(can_copy, ALERTS), *self._names.bench.file.pulsed))

    def _start(
        self, state: State, since: float | None, usual: float
    ) -> tuple[float | Check, float]:
        """As the check keeps it, and as far as it is known now."""
        if since is not None:
            return since, since
        if earlier := self._came.get(state.signal):
            return earlier, self._ended if earlier.came is None else earlier.came
        return usual, usual

    def _keep_if_passed(self, check: Check, outcome: Outcome | None) -> None:
        check.outcome = outcome
        if outcome and not outcome.passed:  # it is raised once, so a script may catch it
            self.steps.append(check.step())
            raise CheckFailed(outcome.text)
        self.checks.append(check)

    def _was_seen(self, state: State, since: float) -> bool:
        return bool(state.holds(self._feed.channel(state.signal, since).values * state.gain).any())

    def _require_known(self, name: str) -> None:
        self._feed.channel(name, math.inf)

    def _live_sheet(self, state: State, start: float) -> Sheet:
        """`speed` comes with every tick, and so tells the checks what the time is."""
        name = state.signal
        gate = GATES.get(name) if GATES.get(name) in self._names.bench.recorded else None
        names = filter(None, (name, gate, "speed"))
        channels = {each: self._feed.channel(each, start - LOOK_BACK) for each in names}
        return self.sheet(Trace(channels, pulsed=self._pulsed), state)


def _is_known(start: float | Check) -> bool:
    """Else only the whole recording can say from when a check counts."""
    return not isinstance(start, Check) or start.came is not None


def coming(sheet: Sheet, start: float, state: State, within: float, fresh: bool) -> Outcome:
    return checks.comes(sheet, state, start, within, fresh)


def lasting(
    sheet: Sheet, start: float, state: State, stays: bool, duration: float | None
) -> Outcome:
    end = sheet.trace.end if duration is None else start + duration
    return (checks.stays if stays else checks.never)(sheet, state, start, end)
