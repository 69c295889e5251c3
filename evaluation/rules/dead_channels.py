"""Channels that have frozen or show too little, and so would hide a failure."""

from collections.abc import Iterator

import numpy as np

from evaluation.filters import integral, running_median, scatter, stretches
from evaluation.geometry import Side
from evaluation.sheet import DataFault, Sheet
from evaluation.trace import Channel
from evaluation.units import KMH

#: A value stands still if it repeats this long, s, and for so many of its usual updates.
STILL_TIME, STILL_UPDATES = 0.3, 4
NOISY = 0.005  # m of scatter, with which no position repeats by chance
NOISY_SHARE = 0.002  # of its peak, likewise for a channel of any unit
JUMP = 0.1  # m in one update, at the least
ABRUPT = 0.3  # m/s sideways, which no car loses within a sample
#: A drift stops dead if it still had this rate, m/s, and this share of that of its last second.
DRIFTING, UNSLOWED = 0.04, 0.85
CLOSING = 1.5  # m/s, more than the speeds' tolerances explain
#: Range equipment holds its last value beyond its range, and for a target that has gone by, m.
IN_RANGE, BESIDE = 150.0, 10.0
#: An acceleration must show this share of what the motion needs. A banked curve may hide more.
SHOWN_SHARE, BANKED_SHARE = 0.6, 0.2
SLOWED = 10 * KMH  # m/s lost, from which that can be told


def still(channel: Channel, start: float, end: float) -> Iterator[tuple[int, int]]:
    """The first and last sample of each stretch in which a value that had moved stands still."""
    same, time = np.diff(channel.values) == 0, channel.time
    updates = np.diff(time[1:][~same])
    shortest = max(STILL_TIME, STILL_UPDATES * float(np.median(updates))) if updates.size else None
    for first, last in stretches(same):
        lasting = shortest is not None and time[last + 1] - time[first] >= shortest
        if first and lasting and time[first] <= end and time[last + 1] >= start:
            yield first, last + 1


def frozen(sheet: Sheet, name: str, moment: float) -> DataFault:
    return DataFault(f"{name} is frozen from {sheet.since_start(moment)}, while the car moves")


def require_live_dtle(sheet: Sheet, side: Side, start: float, end: float) -> None:
    """A position from a formula may stand still too, so an abrupt stop alone is only noted."""
    name = f"dtle_{side}"
    dtle = sheet.channel(name)
    for first, last in still(dtle, start, end):
        moment, after = float(dtle.time[first]), np.diff(dtle.values[last : last + 50])
        steps = abs(after[after != 0])
        jumps = steps.size > 1 and steps[0] > max(JUMP, STILL_UPDATES * steps[1])
        if jumps or scatter(dtle.within(moment - 2, moment)) > NOISY:
            raise frozen(sheet, name, moment)
        dead = _stops_dead(dtle, moment)
        if dead and _moves(sheet, f"dtle_{side.opposite}", moment, float(dtle.time[last])):
            raise frozen(sheet, name, moment)
        abrupt = dtle.at(moment - 0.1) - dtle.values[first] > 0.1 * ABRUPT
        if dead or (abrupt and dtle.values[first] < 0):
            when = sheet.since_start(moment)
            sheet.attend(f"{name} stops dead at {when}: check that it has not frozen")


def require_live_reading(sheet: Sheet, side: Side, moment: float) -> None:
    """For a DTLE that is scored at `moment`: one that has stopped dead makes any warning timely."""
    name = f"dtle_{side}"
    dtle = sheet.channel(name)
    for first, _ in still(dtle, moment, moment):
        since = float(dtle.time[first])
        if _stops_dead(dtle, since) or scatter(dtle.within(since - 2, since)) > NOISY:
            raise frozen(sheet, name, since)


def _stops_dead(dtle: Channel, moment: float) -> bool:
    """Whether the car was heading for the line up to `moment`, with no sign of turning."""
    last, usual = ((dtle.at(moment - t) - dtle.at(moment)) / t for t in (STILL_TIME, 1.0))
    return last > max(DRIFTING, UNSLOWED * usual)


def _moves(sheet: Sheet, name: str, start: float, end: float) -> bool:
    """Whether the other side's DTLE shows that the drift goes on."""
    if not sheet.has(name):
        return False
    other = running_median(sheet.channel(name), STILL_TIME).within(start, end)
    return bool(other.values.max() - other.values[0] > JUMP + 4 * scatter(sheet.channel(name)))


def require_live_peak(sheet: Sheet, name: str, start: float, end: float) -> None:
    """A noisy sensor that stands still at its peak has frozen, or is at the end of its range."""
    channel = sheet.channel(name)
    peak, steps = abs(channel.between(start, end).values).max(), abs(np.diff(channel.values))
    for first, _ in still(channel, start, end):
        moment, value = float(channel.time[first]), abs(channel.values[first])
        noise = scatter(channel.within(moment - 2, moment))
        if value >= peak - 4 * noise and noise > max(steps[steps > 0].min(), NOISY_SHARE * peak):
            when = sheet.since_start(moment)
            raise DataFault(f"{name} stands still at its peak from {when}, as if frozen or clipped")


def require_live_range(sheet: Sheet, target: str, start: float, end: float) -> None:
    name = f"{target}_x"
    if not (sheet.has("speed") and sheet.has(f"{target}_speed")):
        return
    x, ego, own = (sheet.channel(each) for each in (name, "speed", f"{target}_speed"))
    for first, _ in still(x, start, end):
        moment, place = float(x.time[first]), float(x.values[first])
        opening = own.at(moment + STILL_TIME) - ego.at(moment + STILL_TIME)
        matters = abs(place) < BESIDE or (place * opening < 0 and abs(place) < IN_RANGE)
        moving = abs(place - x.at(moment - STILL_TIME)) / STILL_TIME
        if matters and min(abs(opening), 2 * moving) > CLOSING:
            raise frozen(sheet, name, moment)


def require_live_deceleration(sheet: Sheet, start: float, end: float) -> None:
    """Between these times the ego has slowed."""
    speed = sheet.channel("speed").within(start, end)
    top, lost = float(speed.values.max()), float(speed.values.max() - speed.values[-1])
    since = float(speed.time[speed.values.argmax()])
    first, last = (speed.falls_to(top - share * lost, since) for share in (0.1, 0.9))
    if lost > SLOWED and first is not None and last is not None:
        gained = integral(sheet.channel("accel_x"))
        if gained.at(first) - gained.at(last) < SHOWN_SHARE * (speed.at(first) - speed.at(last)):
            raise DataFault(_too_little("accel_x"))


def require_live_lateral(sheet: Sheet, needed: float, start: float, end: float) -> None:
    """`needed` is the lateral acceleration that the car's path takes between these times."""
    shown = abs(running_median(sheet.channel("accel_y"), 0.2).within(start, end).values).max()
    if shown < BANKED_SHARE * needed:
        raise DataFault(_too_little("accel_y"))
    if shown < SHOWN_SHARE * needed:
        sheet.attend(_too_little("accel_y"))


def _too_little(name: str) -> str:
    return f"{name} shows far less than the car's motion needs: check its sensor and unit"
