"""Whether a rear-end run's speeds and gap can be believed. A fault in one can hide a contact."""

import numpy as np

from evaluation.filters import integral, scatter
from evaluation.rules.dead_channels import STILL_TIME, frozen, still
from evaluation.rules.impact import ANY_BRAKING, NEAR, leaps
from evaluation.rules.rear_end_run import RearEndRun
from evaluation.sheet import DataFault, Sheet

#: A gap leaps if one step is longer than this, m, and the way of this time, s, for which a
#: logger may hold a value.
GAP_LEAP, HELD = 2.0, 0.2
HARD_BRAKING = 2.0  # m/s², at which no speed stays the same


def require_steady_signals(sheet: Sheet, run: RearEndRun) -> None:
    """Up to the outcome, the ego's speed and the gap move as a car does."""
    target = run.target
    # A leap in the step that holds the contact is the crash itself.
    part = target.ego.within if run.hit else target.ego.between
    speed, rear = part(run.t0, run.outcome), target.rear.within(run.t0, run.outcome)
    most = GAP_LEAP + abs(target.closing.on(rear).values[:-1]) * (np.diff(rear.time) + HELD)
    found = {
        "speed": speed.time[leaps(speed)],
        "tv1_x": rear.time[:-1][abs(np.diff(rear.values)) > most],
    }
    for name, moments in found.items():
        if moments.size:
            when = sheet.since_start(float(moments[0]))
            raise DataFault(
                f"{name} leaps at {when}: if that is a code for no value, map it as invalid"
            )
    if run.hit and sheet.has("accel_x"):
        accel = sheet.channel("accel_x").within(run.contact - STILL_TIME, run.contact)
        for first, _ in still(target.ego, run.contact, run.contact - STILL_TIME / 2):
            if np.median(accel.values) < -HARD_BRAKING:
                raise frozen(sheet, "speed", float(target.ego.time[first]))


def require_room_to_stop(sheet: Sheet, run: RearEndRun) -> None:
    """For a run with no contact: the speeds agree that the ego has stayed behind the target."""
    target = run.target
    rear = target.rear.within(run.t0, run.outcome)
    closing = target.closing.on(rear).values.clip(0)
    skew = target.x.time_accuracy + target.ego.time_accuracy
    room = rear.values + target.x.accuracy + 4 * scatter(rear) + closing * skew
    closed = integral(target.closing)
    left = closed.at(run.outcome) - closed.on(rear).values
    for first, _ in still(target.x, run.t0, run.outcome):
        moment = float(target.x.time[first])
        if rear.with_values(left - room).at(moment) > 0:
            raise frozen(sheet, "tv1_x", moment)
    too_near = rear.time[closing**2 > 2 * ANY_BRAKING * room]
    if too_near.size:
        when = sheet.since_start(float(too_near[0]))
        raise DataFault(
            f"at {when} the ego is too near to stop, but no contact shows: "
            "check the point that the gap is measured from, and the delay of each channel"
        )


def require_no_hidden_push(sheet: Sheet, run: RearEndRun, nearest: float) -> None:
    """A light push leaves the gap at its error, and shows only in the target's own speed."""
    if run.target.has("speed") or nearest >= NEAR:
        return
    doubt = f"the gap falls to {nearest:.2f} m, and without tv1_speed a light push would not show"
    if nearest <= run.target.gap_doubt:
        raise DataFault(doubt)
    sheet.attend(doubt)
