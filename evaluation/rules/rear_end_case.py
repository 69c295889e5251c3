"""Whether a rear-end run kept its boundary conditions (Euro NCAP Frontal Collisions 4.3.2)."""

import numpy as np

from evaluation.filters import denoised, running_median, scatter
from evaluation.manoeuvres.rear_end import T0_TTC
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.rear_end_run import BUILD_UP, RearEndRun, filtered, last_below
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel
from evaluation.units import DEGREE, KMH

#: The ego may be 1 km/h too fast, and not too slow. A speed is measured to 0.1 km/h (1.5.2).
EGO_SPEED, TARGET_SPEED = (-0.1 * KMH, 1.0 * KMH), (-1.0 * KMH, 1.0 * KMH)
EGO_PATH, CAR_PATH, MOTORCYCLE_PATH = 0.05, 0.10, 0.15  # m
HEADWAY = (-0.01, 0.1)  # s; not too short either, but for the accuracy of a gap
RATES = (
    Limit("yaw_rate", "rad/s", -1 * DEGREE, 1 * DEGREE),
    Limit("steering_rate", "rad/s", -15 * DEGREE, 15 * DEGREE),
)
#: A braking target keeps to its speed profile, down to a crawl (3.1.1.1).
PROFILE, CRAWL = Limit("target_profile_speed", "m/s", -0.5 * KMH, 0.5 * KMH), 2 * KMH
#: A target's `y` is seen along the ego's heading, which is this uncertain against its path.
HEADING_DOUBT = 0.2 * DEGREE
LATE_START = 0.1  # s after T0
CRASH = 0.15  # s by which a filter or a slope moves the jolt of a contact forward
SHORTEST_PROFILE, FULL_PROFILE = 0.3, 1.0  # s
#: A target began to brake this long, s, before it had lost this speed, m/s. That is looked for
#: this far, s, ahead of the moment at which its braking is plain.
FIRST_TIME, FIRST_LOSS, LOOK_BACK = 0.12, 0.04, 0.3


def check_boundary_conditions(sheet: Sheet, run: RearEndRun) -> None:
    case, target, t0 = run.case, run.target, run.t0
    start = target.gap.start
    if t0 < start - LATE_START or (t0 == start and target.ttc(start) < T0_TTC - LATE_START):
        raise InvalidRun("the recording starts after T0")
    before_crash = run.contact - CRASH
    until = min(run.acted, before_crash)
    _keeps(sheet, _around("speed", "m/s", case.speed_kmh * KMH, EGO_SPEED), target.ego, t0, until)
    # A target that drives off later, or brakes less, has made the case easier.
    steady = min(run.target_brakes - 0.2, run.outcome, before_crash)
    limit = _around("tv1_speed", "m/s", case.target_speed, TARGET_SPEED)
    _keeps(sheet, limit, target.speed, t0, steady - (0.0 if target.has("speed") else 1.0))
    if braking := case.braking:
        headway = target.gap.with_values(target.gap.values / target.ego.on(target.gap).values)
        _keeps(sheet, _around("headway", "s", braking.headway, HEADWAY), headway, t0, steady)
        # An ego that answers at once ends the test before the target has shown its deceleration.
        shown = max(run.outcome, run.target_brakes + BUILD_UP + FULL_PROFILE)
        _check_profile(sheet, run, braking.deceleration, min(shown, before_crash))
    if sheet.can_check("impact_offset", "tv1_y"):
        room = EGO_PATH + (CAR_PATH if case.target is Dummy.CAR else MOTORCYCLE_PATH)
        limit = _around("impact_offset", "m", case.offset(sheet.body().width), (-room, room))
        # From afar that doubt reaches the next column. So it needs the nearer view to agree.
        agrees = (limit.margin(target.offset(min(run.outcome, before_crash), 0.5)) or 0.0) >= 0
        doubt = abs(target.x.at(until)) * HEADING_DOUBT * agrees
        sheet.tolerance(limit, target.offset(until, 0.5), noise=doubt)
    if sheet.can_check("path_error", "path_error"):
        error = sheet.covering("path_error", t0, until)
        _keeps(sheet, Limit("path_error", "m", -EGO_PATH, EGO_PATH), error, t0, until)
    for rate in RATES:
        if sheet.can_check(rate.name, rate.name):
            sheet.covering(rate.name, t0, until)
            sheet.tolerance(rate, filtered(sheet, rate.name).within(t0, until))


def _check_profile(sheet: Sheet, run: RearEndRun, deceleration: float, end: float) -> None:
    speed, start = run.target.speed, run.target_brakes + BUILD_UP
    end = min(end, speed.falls_to(CRAWL, start) or speed.end)
    if end - start < SHORTEST_PROFILE:
        sheet.not_checked.append(PROFILE.name)
        return
    part = speed.within(start, end)
    apart = part.with_values(part.values + deceleration * (part.time - start))
    first = apart.within(start, start + SHORTEST_PROFILE).values.mean()
    _keeps(sheet, PROFILE, apart.with_values(apart.values - first), start, end)
    # A slow build-up is plain only late. The profile holds from 1 s after it truly began.
    due = _braking_begins(run) + BUILD_UP
    near = speed.within(due - 0.05, due + 0.05)
    behind = first - (near.values + deceleration * (near.time - start)).mean()
    noise = 2 * scatter(speed) / max(0.1 / speed.period, 1) ** 0.5
    sheet.tolerance(PROFILE, max(float(behind), 0.0), noise=noise)


def _braking_begins(run: RearEndRun) -> float:
    speed, plain = running_median(run.target.speed, 0.2), run.target_brakes
    steady = np.median(speed.within(plain - 3 * LOOK_BACK, plain - LOOK_BACK).values)
    unbraked = last_below(speed.with_values(steady - speed.values), FIRST_LOSS, plain + LOOK_BACK)
    return max(unbraked + speed.period / 2 - FIRST_TIME, plain - LOOK_BACK)


def _around(name: str, unit: str, nominal: float, room: tuple[float, float]) -> Limit:
    return Limit(name, unit, nominal + room[0], nominal + room[1])


def _keeps(sheet: Sheet, limit: Limit, channel: Channel, start: float, end: float) -> None:
    """One noisy sample does not make a run invalid."""
    doubt = ((limit.high or 0.0) - (limit.low or 0.0)) / 50
    smooth, noise = denoised(channel.within(start, max(start, end)), doubt, 0.5)
    sheet.tolerance(limit, smooth, noise=4 * max(noise, min(scatter(channel), doubt)))
