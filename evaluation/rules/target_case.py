"""Whether the targets ahead did what the case says (`ivista-cruise-2023` table 2)."""

import numpy as np

from evaluation.filters import running_median
from evaluation.manoeuvres.cruise import BRAKING_EGO_SPEED, CutOut, TargetBrakes
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.cruising import IN_SIGHT, check_speed_at, speed_limit
from evaluation.rules.target import TargetTrack, contact_moment
from evaluation.rules.target_ahead import TargetAhead
from evaluation.rulings import SLOWING
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.units import KMH

DECELERATION_TOLERANCE = Setting(
    "target_deceleration_tolerance",
    0.5,
    Kind.ASSUMED,
    "Tolerance of the target's deceleration",
    "m/s^2",
    0,
    5,
)
#: A target that has lost this much speed brakes: it is more than its tolerance allows, m/s.
BRAKED = 1.5
#: An ego that follows may have eased off to open its gap, but keeps this share of the speed.
FOLLOWING_SHARE = 0.75
LONGEST_GAP = 6.0  # s behind the car that it follows; the longest setting of an ACC is far below
MOVED = 0.5  # m sideways, at which TV1 has begun to cut out


def check_approach(sheet: Sheet, target: TargetAhead, speed_kmh: float, target_kmh: float) -> None:
    """The ego's speed at the start and where the target comes in sight, and the target's."""
    check_speed_at(sheet, "speed", speed_kmh)
    check_speed_at(sheet, "speed", speed_kmh, moment=target.within(IN_SIGHT))
    _check_target_speed(sheet, target, target_kmh, target.decided())
    _require_not_braking(sheet)


def _check_target_speed(sheet: Sheet, target: TargetTrack, kmh: float, until: float) -> None:
    """A target that drives off has removed the hazard itself."""
    name, start = f"{target.name}_speed", target.x.start
    if sheet.can_check(name, name):
        speed = sheet.channel(name).within(start, until)
        sheet.tolerance(speed_limit(sheet, name, kmh), speed)
    else:  # its place shows it, less exactly
        speed = target.ground_speed().within(start, until)
        sheet.tolerance(speed_limit(sheet, "target_speed", kmh), float(np.median(speed.values)))


def _require_not_braking(sheet: Sheet) -> None:
    """Where `accel_request` is recorded, the core checks that."""
    start = sheet.trace.start
    if not sheet.has("accel_request") and sheet.has("accel_x"):
        accel = sheet.channel("accel_x").within(start - 1, start + 0.05)
        speed = sheet.channel("speed")
        slowing = sheet.settings[SLOWING]
        if accel.values.max() <= -slowing and speed.at(start) - speed.at(start + 0.5) > slowing / 4:
            raise InvalidRun("the ego is already braking when the recording starts")


def braking_onset(target: TargetTrack, since: float = -np.inf) -> float | None:
    """The last moment at which the target still had the speed from which it then fell."""
    speed = running_median(target.ground_speed(), 0.2).within(since, np.inf)
    slower = speed.falls_to(speed.values[0] - BRAKED)
    if slower is None:
        return None
    before = speed.within(slower - 1.5, slower)
    return float(before.time[before.values >= before.values[0] - 0.1].max(initial=before.start))


def check_braking(
    sheet: Sheet, braking: TargetBrakes, target: TargetAhead, onset: float | None
) -> None:
    speeds, target_kmh = [braking.speed_kmh], braking.target_speed_kmh
    if set_speed := sheet.settings[BRAKING_EGO_SPEED] == "set":
        # A recording may begin at any point of the ego's slowing from its set speed.
        speeds.append(target_kmh)
    check_speed_at(sheet, "speed", *speeds)
    _check_target_speed(sheet, target, target_kmh, target.x.start if onset is None else onset - 0.5)
    if onset is None:
        return
    if set_speed:
        check_speed_at(sheet, "acc_set_speed", braking.speed_kmh, moment=onset)
    _check_following(sheet, target, min(*speeds, target_kmh), onset)
    if (measured := _deceleration(target, onset)) is None:
        sheet.not_checked.append("target_deceleration")
    else:
        nominal, room = braking.deceleration, sheet.settings[DECELERATION_TOLERANCE]
        sheet.tolerance(
            Limit("target_deceleration", "m/s^2", nominal - room, nominal + room), measured
        )


def _deceleration(target: TargetAhead, onset: float) -> float | None:
    """The mean from 80 % to 10 % of its speed, or as far toward that as the run goes."""
    ends = (target.contact, target.rear.falls_to(0.0), target.x.end)
    speed = target.ground_speed().within(onset, min(end for end in ends if end is not None))
    first = float(speed.values[0])
    start, end = speed.falls_to(0.8 * first), speed.falls_to(0.1 * first) or speed.end
    if start is None or end - start < 0.5:  # so the ramp up has to serve
        start = onset + 1.0
    return (speed.at(start) - speed.at(end)) / (end - start) if end - start >= 0.5 else None


def _check_following(sheet: Sheet, lead: TargetTrack, kmh: float, moment: float) -> None:
    """An ego that has dropped back before the hazard has an easier case."""
    slowest = Limit("following_speed", "m/s", low=FOLLOWING_SHARE * kmh * KMH)
    sheet.tolerance(slowest, sheet.channel("speed").at(moment))
    sheet.tolerance(Limit("following_gap", "m", high=LONGEST_GAP * kmh * KMH), lead.rear.at(moment))


def cut_out_moment(sheet: Sheet) -> float | None:
    y = sheet.channel("tv1_y")
    steady = running_median(y, 0.2)
    return steady.with_values(abs(steady.values - steady.values[0])).rises_to(MOVED)


def check_cut_out(sheet: Sheet, cut_out: CutOut, target: TargetAhead) -> None:
    """TV1 leads the ego at its speed, and leaves the lane before TV2."""
    check_approach(sheet, target, cut_out.speed_kmh, cut_out.target_speed_kmh)
    check_speed_at(sheet, "tv1_speed", cut_out.speed_kmh)
    if not (sheet.has("tv1_x") and sheet.has("tv1_y")):
        sheet.not_checked.append("cut_out")
        return
    leader, y = TargetTrack(sheet, "tv1", Dummy.CAR), sheet.channel("tv1_y")
    if abs(y.values[0]) > leader.footprint.width / 2:
        raise InvalidRun("TV1 is not ahead in the ego's lane at the start")
    moved = cut_out_moment(sheet)
    if moved is None and leader_hit(sheet) is not None:
        return
    if moved is None or moved > target.decided():
        raise InvalidRun("TV1 does not cut out")
    sheet.events["cut_out"] = moved
    if not 0 < leader.x.at(moved) < target.x.at(moved):
        raise InvalidRun("TV1 is not between the ego and TV2 when it cuts out")
    check_speed_at(sheet, "tv1_speed", cut_out.speed_kmh, moment=moved)
    _check_following(sheet, leader, cut_out.speed_kmh, moved)


def leader_hit(sheet: Sheet) -> float | None:
    """When the ego hits TV1, as far as that was recorded."""
    if not (sheet.has("tv1_x") and sheet.has("tv1_y")) or sheet.trace.vehicle is None:
        return None
    return contact_moment(TargetTrack(sheet, "tv1", Dummy.CAR).clearance())
