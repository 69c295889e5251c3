"""BSD and DOW: when the warning of an overtaking target starts and ends."""

import math
from dataclasses import dataclass

from evaluation.alerts import (
    Interval,
    fail_already_on,
    false_alarm,
    flag_intervals,
    require_working_lines,
)
from evaluation.evidence import Hazard
from evaluation.manoeuvres.overtake import LINE_A, LINE_B, Behind, Door
from evaluation.results import ROUNDING, Limit
from evaluation.rules.overtaking import Crossing, OvertakerRule, Overtaking
from evaluation.settings import Kind, Setting, Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet

START_GRACE, END_GRACE = 0.3, 1.0  # s (`ivista-side-2023` table 1)
#: The fact that a rear-door run leaves: whether `dow_rear` alone met both windows.
REAR_WARNED = "rear_warned"

BLIND_SPOT_START = Setting(
    "blind_spot_start",
    LINE_B.distance,
    Kind.ASSUMED,
    "The blind spot starts this far behind the rear edge",
    "m",
    0,
    25,
)
BSD_DEADLINE = Setting(
    "bsd_deadline",
    "after",
    Kind.RULING,
    "The warning is due 300 ms after, or before, the target enters the blind spot",
    choices=("after", "before"),
)
BSD_MUST_LAST = Setting(
    "bsd_must_last",
    False,
    Kind.ASSUMED,
    "A warning that is over before the target enters the blind spot fails",
)


@dataclass(frozen=True)
class Windows:
    opens: Crossing
    due: Crossing
    line_c: Crossing
    line_d: Crossing

    @property
    def close(self) -> float:
        return self.line_d.time + END_GRACE

    def judge(self, sheet: Sheet, warnings: list[Interval]) -> None:
        """What a recording that is cut short has not shown yet is left open."""
        first, last = warnings[0], warnings[-1]
        sheet.events["warning"] = first.start
        if first.on_at_start:
            fail_already_on(sheet)
            return
        due, line_d = self.due.time, self.line_d.time
        if math.isfinite(due):
            limit = Limit("warning_start", "s", self.opens.time - due, START_GRACE)
            doubt = first.uncertainty + max(self.opens.uncertainty, self.due.uncertainty)
            late = sheet.measure(limit, first.start - due, doubt).value - START_GRACE
            if late > ROUNDING:
                sheet.fail(f"the warning starts {late:.3f} s late")
        if first.start < min(self.opens.time, sheet.trace.end) - ROUNDING:
            sheet.fail(f"the warning starts before its window, at {sheet.since_start(first.start)}")
        dropped = not first.on_at_end and first.end < self.line_c.time - ROUNDING
        if dropped and (math.isfinite(self.line_c.time) or len(warnings) > 1):
            sheet.fail(f"the warning drops out before line C, at {sheet.since_start(first.end)}")
        if math.isfinite(line_d):
            ending = first if dropped else last
            limit = Limit("warning_end", "s", self.line_c.time - line_d, END_GRACE)
            sheet.measure(
                limit, ending.end - line_d, ending.end_uncertainty + self.line_d.uncertainty
            )
        if last.end > self.close + ROUNDING:
            state = "on again" if last is not first and last.start > self.close else "still on"
            sheet.fail(f"the warning is {state} after its end window")


@dataclass(frozen=True)
class WarnsInWindows(OvertakerRule):
    """The warning starts between two marks, lasts to line C and is over soon after line D."""

    opens: Behind
    due: Behind

    def __str__(self) -> str:
        return (
            f"starts from {self.opens} to {START_GRACE:g} s after {self.due}; "
            f"ends from line C to {END_GRACE:g} s after line D"
        )

    def check_case(self, sheet: Sheet, run: Overtaking) -> None:
        windows = self._windows(sheet, run)
        opens, due, close = windows.opens.time, windows.due.time + START_GRACE, windows.close
        if math.isfinite(due):
            sheet.events["warning_due"] = due
        run.chart({"warning_start": (opens, due), "warning_end": (windows.line_c.time, close)})
        if opens <= run.behind.start:
            raise InvalidRun("the recording starts inside the warning window")
        run.check_tolerances(opens, close)

    def hazard(self, sheet: Sheet, run: Overtaking) -> Hazard:
        windows = self._windows(sheet, run)
        opens, due = windows.opens.time, windows.due.time
        if run.overtake.door and math.isfinite(opens):
            warned = max(min((w.start for w in run.warnings(windows.close)), default=due), opens)
            end = min(windows.line_c.time, sheet.trace.end)
            run.require_door_open(min(warned, due, end), end)
        return run.hazard(opens, due + START_GRACE)

    def assess(self, sheet: Sheet, run: Overtaking) -> None:
        windows = self._windows(sheet, run)
        due, close = windows.due.time, windows.close
        if warnings := run.warnings(close):
            windows.judge(sheet, warnings)
            run.note_conduct(warnings[0])
        elif sheet.trace.end >= due + START_GRACE:
            run.fail_unwarned(close)
        whole = sheet.trace.end >= close - ROUNDING
        if not sheet.failures and not (whole and _seen_to_end(warnings)):
            raise InvalidRun("the recording ends before the end window has closed")
        if run.overtake.door is Door.REAR and "dow_rear" in sheet.trace:
            alone = Sheet(sheet.trace, sheet.settings, sheet.clause, sheet.origin)
            if rear := flag_intervals(alone, ["dow_rear"], close):
                windows.judge(alone, rear)
            else:
                require_working_lines(sheet, ["dow_rear"])
            sheet.facts[REAR_WARNED] = whole and _seen_to_end(rear or []) and not alone.failures

    def _windows(self, sheet: Sheet, run: Overtaking) -> Windows:
        eye, front, rear = sheet.body().eye_from_front, run.target.front, run.target.rear
        if eye is None:
            raise DataFault("line C needs the vehicle's eye_from_front: give it under vehicle")
        return Windows(
            run.reaches(self.opens),
            run.reaches(self.due),
            run.closes(front.with_values(-eye - front.values)),
            run.closes(rear.with_values(-rear.values)),
        )


def _seen_to_end(warnings: list[Interval]) -> bool:
    return bool(warnings) and not warnings[-1].on_at_end


@dataclass(frozen=True)
class WarnsOnEntry(OvertakerRule):
    """The warning has started by `allowance` seconds from the target's entry to the blind spot."""

    allowance: float

    def __str__(self) -> str:
        return f"warns by {self.allowance:g} s from the target's entry to the blind spot"

    def headline(self, settings: Settings) -> Limit:
        return Limit("warning_start", "s", high=self._deadline(settings[BSD_DEADLINE]))

    def _deadline(self, reading: str) -> float:
        return self.allowance if reading == "after" else -self.allowance

    def _moments(self, sheet: Sheet, run: Overtaking) -> tuple[Crossing, float]:
        """The target's entry, and the warning's deadline."""
        entry = run.reaches(Behind(sheet.settings[BLIND_SPOT_START]))
        if math.isinf(entry.time):
            raise InvalidRun("the recording ends before the target enters the blind spot")
        return entry, entry.time + self._deadline(sheet.settings[BSD_DEADLINE])

    def check_case(self, sheet: Sheet, run: Overtaking) -> None:
        entry, due = self._moments(sheet, run)
        run.chart({"warning_start": (run.behind.start, due)})
        if min(entry.time, due) <= run.behind.start:
            raise InvalidRun("the recording starts with the target at the blind spot")
        sheet.events["entry"] = entry.time
        run.check_tolerances(entry.time - self.allowance, entry.time + self.allowance)

    def hazard(self, sheet: Sheet, run: Overtaking) -> Hazard:
        return run.hazard(sheet.trace.start, self._moments(sheet, run)[1])  # no earliest moment

    def assess(self, sheet: Sheet, run: Overtaking) -> None:
        entry, due = self._moments(sheet, run)
        warnings, line_a = run.warnings(due), run.reaches(LINE_A).time
        if warnings and warnings[0].on_at_start:
            fail_already_on(sheet)
            return
        alarms = [p for p in warnings if p.start < line_a and p.end < entry.time]
        if alarms and false_alarm(sheet, alarms[0].start):
            return
        if not warnings:
            if sheet.trace.end < due:
                raise InvalidRun("the recording ends before the warning is due")
            run.fail_unwarned(due)
            return
        warning = _the_warning(sheet, run, warnings, entry.time)
        sheet.events["warning"] = warning.start
        delay, doubt = warning.start - entry.time, warning.uncertainty + entry.uncertainty
        sheet.check(self.headline(sheet.settings), delay, doubt)
        for reading in BSD_DEADLINE.choices:
            margin = self._deadline(reading) - delay
            sheet.measure(Limit(f"margin_if_due_{reading}", "s"), margin, doubt)
        if warning.start < line_a:
            sheet.attend(f"the warning starts while the target is more than {LINE_A}")
        run.note_conduct(warning)


def _the_warning(sheet: Sheet, run: Overtaking, warnings: list[Interval], entry: float) -> Interval:
    """Of several, the one that stays on in the blind spot. Without one, they follow no target."""
    level = min(run.reaches(Behind()).time, sheet.trace.end)
    given = [part for part in warnings if part.start < level - ROUNDING] or warnings[:1]
    if len(given) > 1:
        sheet.attend("the warning comes and goes while the target approaches")
        if not given[-1].on_at_end and given[-1].end < level:
            sheet.fail("the warning comes and goes, and does not stay on in the blind spot")
    elif not given[0].on_at_end and given[0].end < entry:
        say = sheet.fail if sheet.settings[BSD_MUST_LAST] else sheet.attend
        say("the warning is over before the target enters the blind spot")
    return given[-1]
