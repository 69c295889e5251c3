"""The rule of a case that a user has written: its expectations, judged from the recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluation import checks
from evaluation.channels import ECU_FLAGS, GATES, REQUEST_FLAGS, UNITS
from evaluation.charts import Chart
from evaluation.checks import Outcome, State
from evaluation.coverage import require_whole
from evaluation.manoeuvres.script import (
    STEPS_DONE,
    TIMED_OUT,
    Check,
    Expectation,
    ScriptedDrive,
    sent_copy,
)
from evaluation.protocol import Rule
from evaluation.results import ROUNDING, Limit, Measurement
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Span

#: The channels that a bench records only if its file maps them.
ECU_OUTPUTS = frozenset(
    (*ECU_FLAGS, *GATES, *REQUEST_FLAGS, "speed_limit_kmh", "acc_set_speed", "ecu_uptime")
)
MOST_CHARTS = 4


@dataclass(frozen=True)
class _Finding:
    """What came of one expectation: outcomes, or else the reason why there are none."""

    expectation: Expectation
    window: Span
    moment: float  # from which it is known to be unmet, if it is
    outcomes: tuple[Outcome, ...] = ()
    doubt: InvalidRun | DataFault | None = None

    @property
    def failure(self) -> str:
        return next((outcome.text for outcome in self.outcomes if not outcome.passed), "")


@dataclass(frozen=True)
class MeetsExpectations(Rule[ScriptedDrive]):
    """A failure counts if the run was valid until then. A pass needs everything to be shown."""

    text: str

    def __str__(self) -> str:
        return self.text

    def needs(self, manoeuvre: ScriptedDrive) -> tuple[tuple[str, ...], ...]:
        named = (tuple(state.signal for state in group) for group in _groups(manoeuvre))
        return tuple(dict.fromkeys(group for group in named if ECU_OUTPUTS.issuperset(group)))

    def watch(self, manoeuvre: ScriptedDrive) -> tuple[Limit, ...]:
        names = dict.fromkeys(state.signal for group in _groups(manoeuvre) for state in group)
        return tuple(Limit(name, UNITS[name]) for name in names if UNITS.get(name))

    def judge(self, sheet: Sheet, manoeuvre: ScriptedDrive) -> None:
        if not manoeuvre.expect:
            raise DataFault("the case expects nothing")
        done = _times_done(sheet, len(manoeuvre.steps))
        expected = list(_findings(sheet, manoeuvre.expect, done))
        conditions = list(_findings(sheet, manoeuvre.valid_if, done))
        sheet.charts += _charts(sheet, manoeuvre, expected)
        _record(expected, sheet.measurements, sheet.clause)
        failures = [(f.moment, f.failure) for f in expected if f.failure]
        if timeout := _timeout(sheet, manoeuvre, done):
            if not manoeuvre.steps[len(done) - 1].bench_decides:
                failures.append(timeout)  # as an invalid run it would be driven again, and be lost
            elif not failures:
                raise InvalidRun(f"the run shows nothing, since {timeout[1]}")
        failures.sort()
        first = failures[0][0] if failures else np.inf
        conditions = [finding for finding in conditions if finding.moment <= first]
        _record(conditions, sheet.tolerances, sheet.clause)
        for finding in conditions:
            if finding.failure:
                raise InvalidRun(f"the run shows nothing, since {finding.failure}")
            if finding.doubt and failures:
                raise finding.doubt
        for _, text in failures:
            sheet.fail(text)
        if failures:
            sheet.events["first_failure"] = first
            return
        if (number := len(done)) <= len(manoeuvre.steps):
            raise InvalidRun(f"step {number} did not finish: {manoeuvre.steps[number - 1].text}")
        for finding in (*expected, *conditions):
            if finding.doubt:
                raise finding.doubt
        for each in (e for e in manoeuvre.expect if e.check in (Check.NEVER, Check.STAYS)):
            _require_armed(sheet, each, done[each.after], done[each.until])
            _note_unproven(sheet, each)


def _groups(drive: ScriptedDrive) -> Iterator[tuple[State, ...]]:
    for expectation in (*drive.expect, *drive.valid_if):
        yield expectation.states
        yield from [(expectation.cause,)] if expectation.cause else []
    yield from ((step.awaited,) for step in drive.steps if step.awaited)


def _times_done(sheet: Sheet, steps: int) -> list[float]:
    """When 0, 1, 2 and so on steps were done, as far as they were."""
    counted = sheet.channel(STEPS_DONE)
    firsts = np.searchsorted(counted.values, np.arange(steps + 1))
    return [float(counted.time[first]) for first in firsts if first < len(counted)]


def _timeout(sheet: Sheet, drive: ScriptedDrive, done: list[float]) -> tuple[float, str] | None:
    moment = sheet.trace[TIMED_OUT].rises_to(1) if TIMED_OUT in sheet.trace else None
    if moment is None or len(done) > len(drive.steps):
        return None
    step = drive.steps[len(done) - 1]
    if step.awaited:  # a signal that was not there to be read has failed nothing
        require_whole(sheet, step.awaited.signal, done[-1], moment)
    return moment, f"step {len(done)} timed out at {sheet.since_start(moment)}: {step.text}"


def _findings(
    sheet: Sheet, expectations: Sequence[Expectation], done: list[float]
) -> Iterator[_Finding]:
    """Where the steps broke off, only what was seen until then can count."""
    for each in (each for each in expectations if each.after < len(done)):
        start, whole = done[each.after], each.until < len(done)
        end = done[each.until] if whole else sheet.trace.end
        end = end if each.within is None else start + each.within
        window = start, end
        open_ended = not whole and each.within is None and each.check in (Check.COMES, Check.DELAY)
        try:
            outcomes = () if open_ended else _outcomes(sheet, each, start, end)
        except (InvalidRun, DataFault) as doubt:
            yield _Finding(each, window, end if each.check is Check.COMES else start, doubt=doubt)
        else:
            moments = (o.moment for o in outcomes if not o.passed and o.moment is not None)
            yield _Finding(each, window, min((end, *moments)), outcomes)


def _outcomes(sheet: Sheet, each: Expectation, start: float, end: float) -> tuple[Outcome, ...]:
    """The one that decides comes first. No fault of one signal hides what another shows."""
    outcomes, doubts = list[Outcome](), list[InvalidRun | DataFault]()
    for state in _usable(sheet, each.states):
        try:
            outcomes.append(_check(sheet, each, state, start, end))
        except (InvalidRun, DataFault) as doubt:
            doubts.append(doubt)
    silence = each.check is Check.NEVER or each.wants_silence
    deciding = [outcome for outcome in outcomes if outcome.passed is not silence]
    if doubts and not deciding:
        raise doubts[0]
    if silence and not deciding:
        return tuple(outcomes)
    return (min(deciding or outcomes, key=lambda o: np.inf if o.moment is None else o.moment),)


def _usable(sheet: Sheet, states: Sequence[State]) -> Sequence[State]:
    """Of several signals, those that are recorded. A line that is dark and unproven is not."""
    trace = sheet.trace
    recorded = [state for state in states if state.signal in trace]
    usable = [s for s in recorded if s.signal not in trace.unproven or checks.ever(sheet, s)]
    if usable:
        sheet.not_checked += [state.signal for state in states if state not in usable]
    return usable or recorded or states


def _check(sheet: Sheet, each: Expectation, state: State, start: float, end: float) -> Outcome:
    if each.check is Check.COMES:
        return checks.comes(sheet, state, start, each.within or round(end - start, 6))
    if each.cause:
        if each.bench_causes or sent_copy(each.cause.signal) in sheet.trace:
            given = checks.comes(sheet, each.cause, start, round(sheet.trace.end - start, 6))
            if not given.passed:
                raise InvalidRun(f"the run shows nothing, since {given.text}")
        return checks.delay(sheet, each.cause, state, start, each.at_least, each.at_most)
    if end < sheet.trace.end and state.signal in sheet.trace:
        # What comes in the very tick of a mark answers the steps after it.
        end -= sheet.trace[state.signal].time_accuracy + 10 * ROUNDING
    return (checks.never if each.check is Check.NEVER else checks.stays)(sheet, state, start, end)


def _record(findings: Sequence[_Finding], into: dict[str, Measurement], clause: str) -> None:
    for outcome in (outcome for finding in findings for outcome in finding.outcomes):
        if measured := outcome.measurement:
            checks.add_numbered(into, replace(measured, clause=clause))


def _require_armed(sheet: Sheet, expectation: Expectation, start: float, end: float) -> None:
    for flag in (flag for flag in expectation.armed if sheet.can_check(flag, flag)):
        if (lost := checks.stays(sheet, State(flag), start, end).moment) is not None:
            raise InvalidRun(
                f"the function was not armed: {flag} is 0 at {sheet.since_start(lost)}; "
                "if the case means that, give the expectation armed: false"
            )
    for flag in (flag for flag in expectation.armed_once if sheet.can_check(flag, flag)):
        if sheet.channel(flag).within(start, end).values.max() < 0.5:
            raise InvalidRun(f"the function did not arm: {flag} stays 0")


def _note_unproven(sheet: Sheet, expectation: Expectation) -> None:
    """An ECU that arms and then does nothing at all is just as quiet, or as steadily on."""
    outputs = [
        state
        for state in expectation.states
        if state.signal in sheet.trace and (state.signal in ECU_OUTPUTS or "." in state.signal)
    ]
    inside = expectation.check is Check.NEVER
    if outputs and not any(checks.ever(sheet, state, inside) for state in outputs):
        names = ", ".join(state.signal for state in outputs)
        sheet.attend(f"nothing in this run shows that {names} can react")


def _charts(sheet: Sheet, drive: ScriptedDrive, expected: Sequence[_Finding]) -> list[Chart]:
    """Each value that the case names, with its flags beneath the first."""
    named = dict.fromkeys(state.signal for group in _groups(drive) for state in group)
    channels = {name: sheet.trace[name].measured() for name in named if sheet.has(name)}
    flags = tuple(
        name
        for name, channel in channels.items()
        if name not in GATES and not UNITS.get(name) and np.isin(channel.values, (0, 1)).all()
    )
    curves = {name: channel for name, channel in channels.items() if name not in flags}
    curves = curves or {name: sheet.trace[name] for name in ("speed",) if sheet.has(name)}
    windows = {f.expectation.check.value: f.window for f in reversed(expected)}
    return [
        Chart(name, UNITS.get(name, ""), {name: curve}, {}, windows, () if index else flags)
        for index, (name, curve) in enumerate(list(curves.items())[:MOST_CHARTS])
    ]
