"""Whether the braking in a rear-end run was the ECU's, no more and no less."""

import math

import numpy as np

from evaluation.alerts import Interval, intervals
from evaluation.channels import can_copy
from evaluation.evidence import request
from evaluation.filters import integral
from evaluation.manoeuvres.rear_end import BRAKING, HARDEST_ROBOT, REACTION
from evaluation.rules.cruising import AEB
from evaluation.rules.impact import ANY_BRAKING
from evaluation.rules.rear_end_run import RearEndRun
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Array, Channel
from evaluation.units import KMH

DRAG = 0.8  # m/s² by which the engine may slow the car
OVERSHOOT = 1.5  # times what the ECU asks for
UNEXPLAINED = 2 * KMH  # m/s that may be lost beyond all that
EARLY_ROBOT = 0.1  # s
#: Braking has had time to show after this, s. By then the car gives this share of what is asked.
SHOWS, DELIVERED = 1.0, 0.7
FULL = AEB.high or 0.0  # m/s², which any car reaches on a test track
CHECK_REQUEST = "check that AEB's own request is mapped, and that its gate is not ACC's"


def require_no_early_braking(sheet: Sheet, run: RearEndRun) -> None:
    early = [part.start for part in (*run.asked, *run.flagged) if part.start < run.hazard]
    if early:
        raise InvalidRun(f"the ECU brakes at {sheet.since_start(min(early))}, before the hazard")


def require_braked_by_system(sheet: Sheet, run: RearEndRun) -> None:
    """Call before giving points. Only the ECU may brake, and the robot in its time."""
    if sheet.has("acc_active") and sheet.channel("acc_active").held_at(run.t0) >= 0.5:
        raise InvalidRun("ACC is on, but the test is driven with ACC off")
    robot = run.warned + REACTION - EARLY_ROBOT if run.robot else math.inf
    if sheet.has("brake_pressed"):
        for part in intervals(sheet, "brake_pressed"):
            if part.end > run.t0 and part.start < min(robot, run.outcome):
                when = sheet.since_start(part.start)
                raise InvalidRun(f"the brake pedal is pressed at {when}: the driver braked")
        if not run.robot:
            return
    recorded = sheet.has("aeb") or sheet.has("accel_request")
    if not recorded and robot == math.inf:
        sheet.not_checked.append("own_braking")
        return
    speed = run.target.ego.within(run.acted, run.outcome)
    own = _by_ecu(sheet, run, speed) if recorded else _without_pedal(sheet, run, speed)
    most = np.maximum(own, np.where(speed.time >= robot, HARDEST_ROBOT, DRAG))
    beyond = speed.values[0] - speed.values - integral(speed.with_values(most)).values
    # A slow logger may see the request a sample later than the braking.
    if beyond.max() > UNEXPLAINED + ANY_BRAKING * speed.period / 2:
        if not recorded:
            raise DataFault(
                "the ego slows sooner or harder than the robot may brake: map aeb or "
                "accel_request to show that it was not the driver"
            )
        raise InvalidRun(
            "the ego slows sooner or harder than the ECU and the robot may brake: the driver braked"
            if run.robot
            else "the ego slows more than the ECU asks: the driver braked"
        )


def _without_pedal(sheet: Sheet, run: RearEndRun, speed: Channel) -> Array:
    """With no channel of AEB, braking is the ECU's only while the pedal is seen to be up."""
    if not sheet.has("brake_pressed"):
        return np.zeros(len(speed))
    up = sheet.channel("brake_pressed").on(speed).values < 0.5
    return np.where(up, run.deceleration.on(speed).values, 0.0)


def _by_ecu(sheet: Sheet, run: RearEndRun, speed: Channel) -> Array:
    """The most deceleration that the ECU accounts for. AEB may have a request of its own."""
    if run.first(run.asked) < math.inf:
        return -OVERSHOOT * request(sheet, "accel_request").on(speed).values
    on = np.zeros(len(speed))
    for part in run.flagged:
        on[(speed.time >= part.start) & (speed.time <= part.end)] = ANY_BRAKING
    return on


def require_braking_delivered(sheet: Sheet, run: RearEndRun) -> None:
    """Call before a contact costs points: a bench that withholds braking is not the ECU's fault."""
    reached = float(run.deceleration.within(run.t0, run.contact - 0.1).values.max())
    if sheet.has("accel_request"):
        if run.first(run.asked) < math.inf:
            _require_full_braking(sheet, run, reached)
        elif _gated_off(sheet, run):
            raise DataFault(f"the ECU asks for braking while the gate is off: {CHECK_REQUEST}")
        elif _lasts(run.flagged, run, SHOWS / 2) and not _slowed_before_robot(run):
            raise DataFault(f"aeb is on, but no braking is asked of the car: {CHECK_REQUEST}")
    robot_due = run.robot and run.warned + REACTION + SHOWS < run.contact
    if robot_due and reached < DELIVERED * HARDEST_ROBOT:
        raise InvalidRun(
            "the robot does not brake after the warning: on a bench it needs fcw or alert_audible "
            "from CAN, and with no robot set fcw_cells=aeb"
        )


def _lasts(parts: list[Interval], run: RearEndRun, duration: float) -> bool:
    return any(min(part.end, run.contact) - part.start >= duration for part in parts)


def _slowed_before_robot(run: RearEndRun) -> bool:
    """Whether the car brakes in a way that the robot does not explain."""
    slowing = run.deceleration.within(run.t0, run.contact - 0.1)
    robot = (slowing.time >= run.warned + REACTION - 0.3) & run.robot
    return bool((slowing.values > np.where(robot, HARDEST_ROBOT + 0.5, 2 * DRAG)).any())


def _gated_off(sheet: Sheet, run: RearEndRun) -> bool:
    """Whether a request, read without its gate, goes from rest to hard braking."""
    signs = {"accel_request": -1, can_copy("accel_request"): -1, "brake_request": 1}
    for name in filter(sheet.has, signs):
        asked = signs[name] * sheet.channel(name).within(run.t0, run.contact).values
        if abs(asked[0]) < BRAKING and asked.max() > FULL / 2:
            return True
    return False


def _require_full_braking(sheet: Sheet, run: RearEndRun, reached: float) -> None:
    asked = request(sheet, "accel_request").within(run.t0, run.contact)
    most = float(-asked.values.min())
    # The hardest braking that was asked for long enough to show.
    count = round(SHOWS / asked.period) if asked.period else len(asked)
    lasting = float(np.sort(-asked.values)[-count]) if 0 < count < len(asked) else 0.0
    if lasting > 2 * DRAG and reached < min(DELIVERED * lasting, FULL):
        raise InvalidRun(
            f"the ECU asks for {lasting:.1f} m/s², but the car brakes at {reached:.1f} m/s²: "
            "check the limit of the vehicle's brakes, and the friction"
        )
    if most < FULL:
        sheet.attend(
            f"the ECU asks for {most:.1f} m/s² at most: check that this is AEB's request and not "
            "ACC's, and that the range of its signal does not cut it"
        )
