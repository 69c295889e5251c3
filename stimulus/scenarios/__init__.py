"""The built-in scenarios. Importing a module registers its own with `scenario_for`."""

from stimulus.scenarios import drift

__all__ = ["drift"]
