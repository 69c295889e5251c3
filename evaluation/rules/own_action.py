"""Whether it was the ECU that steered or braked the car, and not the driver."""

from collections.abc import Sequence

import numpy as np

from evaluation.alerts import Interval, merge, pulses
from evaluation.evidence import request
from evaluation.geometry import Side
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel, Span

#: The ECU must account for this share of a turn, and its request for this share of the speed lost.
OWN_STEERING, OWN_BRAKING = 1 / 2, 1 / 3
#: The car may answer a steering request this much later, s.
STEERING_LAG = 1.0
#: A steering request has no fixed unit. It counts from this share of its greatest size.
LEAST_STEERING = 0.1


def steering_to(sheet: Sheet, side: Side, span: Span, idle: Span | None = None) -> list[Interval]:
    """When `steer_request` lies to `side` of 0, or of its level while `idle`."""
    channel = request(sheet, "steer_request")
    level = 0.0 if idle is None else float(np.median(channel.within(*idle).values))
    part = channel.between(span[0] - STEERING_LAG, span[1])
    size = side.sign * (part.values - level)
    return pulses(part.with_values(1.0 * (size > LEAST_STEERING * abs(size).max())))


def has_turned(progress: Channel, acting: Sequence[Interval], blur: float = 0.0) -> bool:
    """Whether enough of the rise of `progress` came while the ECU acted.

    `blur` is how far smoothing has moved a part of that rise to earlier or later, s.
    """

    def rise(part: Channel) -> float:
        return float((part.values - np.minimum.accumulate(part.values)).max())

    spans = merge(Interval(p.start - blur, p.end + STEERING_LAG + blur) for p in acting)
    own = sum(rise(progress.within(span.start, span.end)) for span in spans)
    return own >= OWN_STEERING * rise(progress)


def require_own_steering(
    sheet: Sheet, side: Side, progress: Channel, idle: Span | None = None, blur: float = 0.0
) -> None:
    """`progress` rises as the car is steered to `side`."""
    if not sheet.has("steer_request"):
        return
    span = (progress.start, progress.end)
    if has_turned(progress, steering_to(sheet, side, span, idle), blur):
        return
    if has_turned(progress, steering_to(sheet, side.opposite, span, idle), blur):
        raise InvalidRun(
            f"the car is steered to the {side}, but steer_request asks for the {side.opposite}: "
            "the driver steered, or its sign is wrong (left is positive)"
        )
    raise InvalidRun("steer_request is idle for most of the turn: the driver steered")


def has_braked(sheet: Sheet, start: float, end: float) -> bool:
    """Whether `accel_request` accounts for the speed that was lost between these times."""
    asked, speed = request(sheet, "accel_request").within(start, end), sheet.channel("speed")
    braked = -float(np.trapezoid(asked.values.clip(max=0), asked.time))
    return braked >= OWN_BRAKING * (speed.at(start) - speed.at(end))


def require_own_braking(sheet: Sheet, start: float, end: float) -> None:
    if sheet.has("accel_request") and not has_braked(sheet, start, end):
        raise InvalidRun("the ego slows far more than accel_request asks: the driver braked")
