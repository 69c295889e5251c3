"""The built-in scenarios. Importing a module registers its own with `scenario_for`."""

from stimulus.scenarios import drift, overtake

__all__ = ["drift", "overtake"]
