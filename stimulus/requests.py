"""The requests by which an ECU drives and brakes, and their sum as one channel of a trace."""

from collections.abc import Mapping

import numpy as np

from evaluation.channels import GATES, can_copy
from evaluation.trace import Array, Channel

#: The requests that change the speed, each with its gate.
DRIVING_GATES = {name: gate for name, gate in GATES.items() if name != "steer_request"}
#: The channels of an ECU that asks drive and brakes apart.
SPLIT_CHANNELS = ("drive_request", "drive_torque_request", "brake_request", "hold_request")
#: Below this speed, m/s, a standstill hold brakes at least this much, m/s².
HOLD_SPEED, HOLD_ACCEL = 0.5, -0.5
LONGEST_GAP = 0.1  # s for which a request stands, or three of its cycles if that is longer


def accel_factors(per_torque: float) -> dict[str, float]:
    """What each request adds to the acceleration. `per_torque` is that of 1 Nm at the wheels."""
    own = {"drive_torque_request": per_torque, "brake_request": -1.0}
    return dict.fromkeys(DRIVING_GATES, 1.0) | own


def summed_request(channels: Mapping[str, Channel], per_torque: float | None) -> dict[str, Channel]:
    """Channels to add or replace, so that `accel_request` is all that is asked of the vehicle.

    There are none if it is so already, or if a torque is asked for and `per_torque` is not known.
    """
    factors = accel_factors(per_torque or 0.0)
    parts = {name: factor for name, factor in factors.items() if name in channels}
    holds = {"hold_request", "speed"} <= channels.keys()
    if not parts or 0 in parts.values() or (list(parts) == ["accel_request"] and not holds):
        return {}
    gates = (DRIVING_GATES[name] for name in parts)
    used = [channels[name] for name in (*parts, *gates, "hold_request") if name in channels]
    if not all(len(channel) for channel in used):
        return {}
    time = max((channels[name].time for name in parts), key=len)
    for name in parts:  # a gap in any part is a gap in the sum
        part = channels[name]
        last = np.searchsorted(part.time, time, "right") - 1
        time = time[(last >= 0) & (time - part.time[last] <= max(3 * part.period, LONGEST_GAP))]

    def held(name: str) -> Array:
        """A request stands until its next sample. A gate that is not recorded is on."""
        if (channel := channels.get(name)) is None:
            return np.ones_like(time)
        return np.take(channel.values, (np.searchsorted(channel.time, time, "right") - 1).clip(0))

    total = np.zeros_like(time)
    for name, factor in parts.items():
        gate = held(DRIVING_GATES[name])
        total += np.where(gate >= 0.5, held(name) * factor, 0.0)
        total[np.isnan(gate)] = np.nan  # not measured, which is not the same as off
    if holds:
        holding = (held("hold_request") >= 0.5) & (held("speed") < HOLD_SPEED)
        total = np.where(holding, total.clip(max=HOLD_ACCEL), total)
    accuracy = max(channel.time_accuracy for channel in used)
    summed = {"accel_request": Channel(time, total, time_accuracy=accuracy)}
    if "accel_active" in channels:  # the sum is gated already
        summed["accel_active"] = Channel(time, np.ones_like(time), time_accuracy=accuracy)
    return summed | {can_copy(name): channels[name] for name in summed if name in channels}
