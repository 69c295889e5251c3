"""The interventions in a recording, and the lamps and sounds that go with them."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from evaluation.alerts import Interval, flag_intervals, merge, pulses
from evaluation.evidence import IDLE_SHARE, Hazard, answers, request
from evaluation.filters import running_median, scatter
from evaluation.geometry import Side
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.results import Limit
from evaluation.rules.moves import NEAR_LINE, STEADY_TIME, STEER_RATE, STEERING, SmoothDtle
from evaluation.rules.own_action import LEAST_STEERING
from evaluation.sheet import DataFault, InvalidRun, NoHazard, Sheet
from evaluation.units import KMH

LAMP, SOUND = "alert_intervention", "alert_audible"
#: A pause shorter than this does not end an intervention, s: of its flag, or of its request.
FLAG_DROPOUT, REQUEST_DROPOUT = 0.3, 1.0
REACH = 1.5  # m from a line, within which an intervention can be for it
APPROACH = 1.0  # s before an intervention, in which the car must head for that line
FADING = 1.0  # s for which a request may outlast its flag
HELD_OVER = 5.0  # s between two interventions, through which no lamp stays on for the first
WRONG_WAY = "steer_request does not point away from the line (left is positive)"


def steering_intervals(sheet: Sheet, until: float) -> list[Interval] | None:
    """When the ECU intervenes: by its flags, or else by its request. None if neither is there."""
    flagged = flag_intervals(sheet, STEERING, until)
    if flagged or "elk" in sheet.trace or not sheet.has("steer_request"):
        return flagged and merge(flagged, FLAG_DROPOUT)
    sheet.covering("steer_request", sheet.trace.start, until)
    return requested(sheet, LEAST_STEERING)


def requested(sheet: Sheet, share: float) -> list[Interval]:
    """When `steer_request` is over this share of its peak."""
    asked = request(sheet, "steer_request")
    size = abs(running_median(asked, 0.1).values)
    acting = size > max(share * size.max(), 5 * scatter(asked))
    return merge(pulses(asked.with_values(acting.astype(np.float64))), REQUEST_DROPOUT)


@dataclass(frozen=True)
class Intervention:
    span: Interval
    side: Side  # of the line that the car is nearest to
    course: SmoothDtle

    @property
    def duration(self) -> float:
        return self.span.end - self.span.start


def find_interventions(sheet: Sheet) -> list[Intervention]:
    """At least one. These tests may be driven toward either line."""
    spans = steering_intervals(sheet, sheet.trace.end)
    if spans is None:
        raise DataFault("the recording has none of the channels elk, ldp, steer_request")
    if not spans:
        raise InvalidRun("the ECU never intervenes")
    if spans[0].on_at_start:
        raise InvalidRun("the ECU already steers when the run starts")
    sides = [side for side in Side if f"dtle_{side}" in sheet.trace] or [Side.LEFT]
    courses = [SmoothDtle(sheet, side) for side in sides]
    nearest = [min(courses, key=lambda course: course.dtle.at(span.start)) for span in spans]
    sheet.side, sheet.events["intervention"] = nearest[0].side, spans[0].start
    return [Intervention(s, course.side, course) for s, course in zip(spans, nearest, strict=True)]


def require_speed(sheet: Sheet) -> None:
    """The clauses hold for ranges of speed, so no run shows one without it."""
    sheet.channel("speed")


def check_speed(sheet: Sheet, found: list[Intervention], speeds_kmh: tuple[float, float]) -> None:
    limit = Limit("speed", "m/s", speeds_kmh[0] * KMH, speeds_kmh[1] * KMH)
    require_speed(sheet)
    for each in found:
        sheet.holds(limit, each.span.start - APPROACH, each.span.start)


def departure_hazard(sheet: Sheet, found: list[Intervention]) -> Hazard:
    """Each intervention answers an unintended departure, and does steer."""
    for each in found:
        start, end, when = each.span.start, each.span.end, sheet.since_start(each.span.start)
        sheet.covering(f"dtle_{each.side}", start - APPROACH, end)
        rate = each.course.rate.within(start - APPROACH, start).values.max()
        if each.course.dtle.at(start) > REACH or rate < 2 * STEER_RATE:
            raise NoHazard(f"the car does not head for a line at the intervention at {when}")
        name = f"indicator_{each.side}"
        if sheet.has(name) and (sheet.channel(name).within(start, end).values >= 0.5).any():
            raise NoHazard(f"{name} is on, so the departure is no hazard")
        if sheet.has("steer_request") and not answers(
            sheet, "steer_request", start - APPROACH, end
        ):
            raise InvalidRun("the ECU flags an intervention, but steer_request does not change")
    start = found[0].span.start - APPROACH
    idle_from = start - sheet.settings[STEADY_TIME]
    return Hazard(start, found[-1].span.end, (*STEERING, "steer_request"), idle_from)


def require_ended(sheet: Sheet, found: list[Intervention]) -> None:
    if found[-1].span.on_at_end and not sheet.failures:
        raise InvalidRun("the recording ends before the intervention does")


def require_flagged(sheet: Sheet, found: list[Intervention]) -> None:
    """A flag that leaves out some of the steering would excuse the lamp for that time."""
    for part in requested(sheet, IDLE_SHARE) if sheet.has("steer_request") else ():
        flagged = [each.span for each in found if each.span.overlaps(part)]
        if flagged and part.end > flagged[-1].end + FADING:
            when = sheet.since_start(flagged[-1].end)
            raise InvalidRun(f"steer_request goes on after the intervention's flag ends at {when}")
        unflagged = not flagged or part.start < flagged[0].start - FADING
        if unflagged and _departs(sheet, found, part.start):
            doubt = f"steer_request acts at {sheet.since_start(part.start)} with no flag on"
            if not during(signals(sheet, LAMP), Interval(part.start, part.start + FADING)):
                raise InvalidRun(f"{doubt}; that may be an intervention with no lamp")
            sheet.attend(doubt)


def require_corrective(sheet: Sheet, found: list[Intervention]) -> None:
    """Steering toward the line is no intervention. Once the car has turned, it may straighten."""
    if not sheet.has("steer_request"):
        return
    asked = request(sheet, "steer_request")
    for each in found:
        start, end = each.span.start, each.span.end
        idle = asked.within(start - APPROACH - sheet.settings[STEADY_TIME], start - APPROACH)
        turned = min(each.course.rate.falls_to(STEER_RATE, after=start) or end, end)
        acting = asked.within(start, max(turned, min(start + FLAG_DROPOUT, end)))
        if each.side.sign * (acting.values.mean() - np.median(idle.values)) > 0:
            raise InvalidRun(WRONG_WAY)


def require_cause(sheet: Sheet, name: str, found: list[Intervention]) -> None:
    """A lamp or sound that also comes with no departure, or never ends, shows no intervention."""
    quiet, spans = sheet.settings[QUIET_TIME], [each.span for each in found]
    watched = Interval(spans[0].start - quiet, spans[-1].end + quiet)
    for signal in (each.span for each in during(signals(sheet, name), watched)):
        start = signal.start
        provoked = any(span.start <= start <= span.end + FADING for span in spans)
        if not (signal.on_at_start or provoked or _departs(sheet, found, start)):
            raise InvalidRun(f"{name} comes on at {sheet.since_start(start)} with no departure")
        for first, second in pairwise(spans) if name == LAMP else ():
            if start <= first.end and first.end + HELD_OVER < second.start <= signal.end:
                raise InvalidRun("the lamp stays on from one intervention to the next")


def _departs(sheet: Sheet, found: list[Intervention], moment: float) -> bool:
    """Whether the car heads for the line of an intervention, or is near either line."""
    tyres = (sheet.channel(name) for side in Side if sheet.has(name := f"dtle_{side}"))
    if any(dtle.at(moment) < NEAR_LINE for dtle in tyres):
        return True
    return any(each.course.rate.at(moment) >= 2 * STEER_RATE for each in found)


@dataclass(frozen=True)
class Signal:
    """One lighting of a lamp or one sound, with its blinks or beeps joined."""

    span: Interval
    #: It may have lasted this much longer, unseen: its last pulse was whole, and a pause was due.
    pause: float

    @property
    def latest_end(self) -> float:
        return self.span.end + self.pause

    @property
    def end_doubt(self) -> float:
        return self.pause + self.span.end_uncertainty


def signals(sheet: Sheet, name: str) -> list[Signal]:
    channel = sheet.channel(name)
    every, found = pulses(channel), []
    for span in flag_intervals(sheet, [name], sheet.trace.end) or ():
        own, pause = [pulse for pulse in every if span.start <= pulse.start <= span.end], 0.0
        if len(own) > 1 and not span.on_at_end:
            lengths = [pulse.end - pulse.start for pulse in own]
            if lengths[-1] >= np.median(lengths[:-1]) - 1.5 * channel.period:
                pause = float(np.median([b.start - a.end for a, b in pairwise(own)]))
        found.append(Signal(span, pause))
    return found


def during(found: list[Signal], span: Interval) -> list[Signal]:
    return [each for each in found if replace(each.span, end=each.latest_end).overlaps(span)]
