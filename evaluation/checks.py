"""Checks on a recording: a signal comes, stays or never comes, and the delay between two.

Each gives an `Outcome`. Where the recording cannot show the answer, it raises DataFault or
InvalidRun: what was not measured never passes.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from evaluation.alerts import Interval, intervals, pulses, require_working_lines
from evaluation.channels import ECU_FLAGS, can_copy
from evaluation.coverage import breach, gated, require_whole
from evaluation.results import ROUNDING, Limit, Measurement
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Array, Channel


@dataclass(frozen=True)
class State:
    """A signal, and the values of it that count. With no bound, that is anything but 0."""

    signal: str
    low: float | None = None
    high: float | None = None
    unit: str = ""  # of the bounds
    gain: float = 1.0  # from the channel's unit to that

    @property
    def bounded(self) -> bool:
        return self.low is not None or self.high is not None

    def holds(self, values: Array) -> NDArray[np.bool_]:
        """For each value, in the unit of the bounds. NaN is never in the state."""
        if not self.bounded:
            return abs(values) > ROUNDING
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return (values >= low - ROUNDING) & (values <= high + ROUNDING)

    def includes(self, value: float) -> bool:
        return bool(self.holds(np.array([value]))[0])

    def amount(self, value: float) -> str:
        return f"{value + 0.0:.6g} {self.unit}".rstrip()

    def __str__(self) -> str:
        if self.low is None:
            bound = "" if self.high is None else f" ≤ {self.amount(self.high)}"
        elif self.high is None:
            bound = f" ≥ {self.amount(self.low)}"
        else:
            bound = " = " if self.low == self.high else f" = {self.low:g}…"
            bound += self.amount(self.high)
        return self.signal + bound


@dataclass(frozen=True)
class Outcome:
    passed: bool
    text: str  # what was seen, as a clause
    measurement: Measurement | None = None
    moment: float | None = None  # when the signal came, or left its state


def comes(sheet: Sheet, state: State, start: float, within: float, fresh: bool = True) -> Outcome:
    """The state begins at most `within` seconds after `start`.

    If it holds at `start` already it answers nothing, and fails unless `fresh` is false.
    """
    limit, at = Limit(f"time to {state}", "s", high=within), sheet.since_start
    found = _first(sheet, state, start)
    if found and _already(found, start):
        require_whole(sheet, state.signal, start, start)
        if fresh:
            return Outcome(False, f"{state} was already there at {at(start)}", None, start)
        return Outcome(True, f"{state} was there at {at(start)}", Measurement(limit, 0.0), start)
    due = start + within
    require_whole(sheet, state.signal, start, min(due, found.start) if found else due)
    if found is None:
        require_working_lines(sheet, [state.signal])
        seen = _seen(state, _shown(sheet, state).within(start, due))
        return Outcome(False, f"{state} did not come within {within:g} s of {at(start)}: {seen}")
    took = Measurement(limit, found.start - start, found.uncertainty + sheet.trace.lateness)
    text = f"{state} came {_lasting(took)} after {at(start)}"
    return Outcome(took.ok, text if took.ok else f"{text}, over {within:g} s", took, found.start)


def stays(sheet: Sheet, state: State, start: float, end: float) -> Outcome:
    """The state holds from `start` to `end`. A lamp or buzzer may blink."""
    channel = _shown(sheet, state)
    inside = state.holds(channel.values)
    if _is_flag(state):
        for part in intervals(sheet, state.signal):
            inside |= (channel.time >= part.start) & (channel.time < part.end)
    broken, share = breach(channel, ~inside & np.isfinite(channel.values), start, end)
    measured = Measurement(Limit(f"time without {state}", "s", high=0.0), share)
    if broken is None:
        _require_quiet_proven(sheet, state, channel, start, end)
        return Outcome(True, f"{state} stayed {_span(sheet, start, end)}", measured)
    if not channel.values.any():
        require_working_lines(sheet, [state.signal])
    was = state.amount(channel.held_at(broken))
    text = f"{state} did not stay: it was {was} at {sheet.since_start(broken)}"
    return Outcome(False, text, measured, broken)


def never(sheet: Sheet, state: State, start: float, end: float) -> Outcome:
    """No sample from `start` to `end` is in the state, on a line or in its copy on CAN."""
    channel, limit = _shown(sheet, state), Limit(f"time with {state}", "s", high=0.0)
    copy = replace(state, signal=can_copy(state.signal))
    for each in (state, copy) if sheet.has(copy.signal) and not state.bounded else (state,):
        own = _shown(sheet, each)
        came, share = breach(own, each.holds(own.values), start, end)
        if came is not None:
            text = f"{each} came at {sheet.since_start(came)}, for {share:.2f} s in all"
            if each.bounded:
                text += f": {_seen(each, own.within(start, end))}"
            return Outcome(False, text, Measurement(limit, share), came)
    _require_quiet_proven(sheet, state, channel, start, end)
    return Outcome(True, f"{state} never came {_span(sheet, start, end)}", Measurement(limit, 0.0))


def delay(
    sheet: Sheet,
    cause: State,
    effect: State,
    start: float,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Outcome:
    """From when `cause` first begins after `start` to when `effect` does. That may be negative.

    Each moment is that of the first sample in the state, so the delay is known to the longer of
    the two sampling steps, and to the accuracy of both clocks.
    """
    onsets, at = list[Interval](), sheet.since_start
    for state in (cause, effect):
        found, end = _first(sheet, state, start), sheet.trace.end
        require_whole(sheet, state.signal, start, max(found.start, start) if found else end)
        if found is None:
            require_working_lines(sheet, [state.signal])
            if onsets and at_most is not None and end < onsets[0].start + at_most - ROUNDING:
                raise InvalidRun(f"the recording ends before {state} is due")
            seen = _seen(state, _shown(sheet, state).within(start, end))
            return Outcome(False, f"{state} did not come after {at(start)}: {seen}")
        if _already(found, start):
            return Outcome(False, f"{state} was already there at {at(start)}", None, start)
        onsets.append(found)
    clocks = [sheet.trace[state.signal].time_accuracy for state in (cause, effect)]
    step = max(onset.uncertainty - clock for onset, clock in zip(onsets, clocks, strict=True))
    early = onsets[1].start < onsets[0].start - ROUNDING  # which is no quick answer
    low = 0.0 if early and at_least is None and at_most is not None else at_least
    took = Measurement(
        Limit(f"time from {cause} to {effect}", "s", low, at_most),
        onsets[1].start - onsets[0].start,
        step + sum(clocks) + sheet.trace.lateness,
    )
    text = f"{effect} came {_lasting(took)} after {cause}"
    return Outcome(
        took.ok, text if took.ok else f"{text} (limit: {took.limit})", took, onsets[1].start
    )


def has_come(sheet: Sheet, state: State, start: float) -> bool:
    """Whether `comes` finds the state, even if a gap keeps it from saying when that began."""
    return len(sheet.trace[state.signal].measured()) > 1 and _first(sheet, state, start) is not None


def ever(sheet: Sheet, state: State, inside: bool = True) -> bool:
    """Whether any measured sample of the whole recording is in the state, or else outside it."""
    if not sheet.has(state.signal):
        return False
    return bool((state.holds(_shown(sheet, state).measured().values) == inside).any())


def add_numbered(into: dict[str, Measurement], measured: Measurement) -> None:
    """The same check in another window gets `(2)`, `(3)` and so on after its name."""
    name, count = measured.limit.name, 1
    while name in into:
        name = f"{measured.limit.name} ({(count := count + 1)})"
    into[name] = replace(measured, limit=replace(measured.limit, name=name))


def _already(part: Interval, start: float) -> bool:
    return part.on_at_start or part.start < start - ROUNDING


def _is_flag(state: State) -> bool:
    return not state.bounded and state.signal in ECU_FLAGS


def _shown(sheet: Sheet, state: State) -> Channel:
    """In the unit of the bounds."""
    channel = gated(sheet, state.signal)
    return channel.with_values(channel.values * state.gain)


def _first(sheet: Sheet, state: State, start: float) -> Interval | None:
    """The first time in the state that lasts beyond `start`. A glitch of a flag is none."""
    channel = _shown(sheet, state)
    if _is_flag(state):
        parts = intervals(sheet, state.signal)
    else:
        parts = pulses(channel.with_values(state.holds(channel.values).astype(np.float64)))
    return next((part for part in parts if part.end > start + ROUNDING or part.on_at_end), None)


def _require_quiet_proven(
    sheet: Sheet, state: State, channel: Channel, start: float, end: float
) -> None:
    """Before a pass for what did not happen: a cut wire and a lost message are as quiet."""
    if end <= start:
        raise InvalidRun(f"there was no time in which to watch {state.signal}")
    require_whole(sheet, state.signal, start, end)
    if state.signal in sheet.trace.unproven:
        level = "stayed on" if channel.values.all() else "stayed quiet"
        raise DataFault(
            f"the line for {state.signal} {level} and was never seen to work: check its wiring and "
            "thresholds, or have the ECU drive it at start-up"
        )


def _seen(state: State, channel: Channel) -> str:
    values = channel.measured().values
    low, high = float(values.min()), float(values.max())
    if low == high:
        return f"it stayed {state.amount(low)}"
    return f"it lay between {low:.6g} and {state.amount(high)}"


def _lasting(took: Measurement) -> str:
    return f"{took.value:.3f} ± {took.uncertainty:.3f} s"


def _span(sheet: Sheet, start: float, end: float) -> str:
    return f"from {sheet.since_start(start)} to {sheet.since_start(end)}"
