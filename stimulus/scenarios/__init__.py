"""The built-in scenarios. Importing a module registers its own with `scenario_for`."""

from stimulus.scenarios import bend, drift, following, lane_change, overtake, sign

__all__ = ["bend", "drift", "following", "lane_change", "overtake", "sign"]
