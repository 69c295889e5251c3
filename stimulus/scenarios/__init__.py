"""The built-in scenarios. Importing a module registers its own with `scenario_for`."""

from stimulus.scenarios import (
    curve,
    drift,
    following,
    ignition,
    interventions,
    lane_change,
    lane_departure,
    overtake,
    rear_end,
    sign,
)

__all__ = [
    "curve",
    "drift",
    "following",
    "ignition",
    "interventions",
    "lane_change",
    "lane_departure",
    "overtake",
    "rear_end",
    "sign",
]
