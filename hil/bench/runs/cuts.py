"""Which inputs a run depends on, and whether the ECU was told them whole."""

import re
from collections.abc import Mapping

from stimulus.scenario import Start
from stimulus.world import World

#: The functions that read the lane lines, by their "armed" flags.
LANE_FUNCTIONS = frozenset({"lss_ready", "lcc_active"})
#: For each kind of input, its quantities, and by how much each may be cut, in SI units. That is
#: a little over its sensor's noise, which may well cross a limit that the true value only touches.
_MOTION = {r"speed|wheel_speed_\w+": 0.15}
_CRUISE = {r"set_speed": 0.0}
_LANES = {
    r"lane_\w+_offset|lane_width": 0.1,
    r"lane_\w+_heading|steering_angle|yaw_rate": 0.005,
    r"lane_\w+_curvature|lane_curvature_\d+": 1e-4,
    r"lane_\w+_type": 0.0,
}
_TARGETS = {
    r"(.+\.)?object_\d+_(x|y|range|speed_x|range_rate|ground_speed)": 0.15,
    r"(.+\.)?object_\d+_bearing": 0.005,
    r"(.+\.)?object_\d+_valid": 0.0,
}
_SIGNS = {r"sign_(valid|limit|x)": 0.15}


def reads_lanes(start: Start) -> bool:
    return not LANE_FUNCTIONS.isdisjoint(start.armed)


def spoiling_cuts(excess: Mapping[str, float], start: Start, world: World) -> list[str]:
    """Of the quantities that were cut by `excess`, those without which the run is not its case."""
    needed = _MOTION | (_LANES if reads_lanes(start) else {})
    needed |= (_TARGETS if world.targets else {}) | (_SIGNS if world.signs else {})
    needed |= _CRUISE if start.controls.get("acc_on") else {}
    return sorted(
        name
        for name, lost in excess.items()
        if any(lost > most and re.fullmatch(pattern, name) for pattern, most in needed.items())
    )
