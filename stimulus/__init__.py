"""The world in which the ECU drives. Time is passed in: nothing here waits or does I/O."""

from stimulus import scenarios as _scenarios  # noqa: F401 (registers the built-in scenarios)
from stimulus.path import Path
from stimulus.road import Lanes, Segment
from stimulus.scenario import Conditions, Scenario, Start, scenario_for
from stimulus.scripted import own_case as _own_case  # noqa: F401 (and that of users' own cases)
from stimulus.targets import Sign, Target, TargetKind
from stimulus.world import World

__all__ = [
    "Conditions",
    "Lanes",
    "Path",
    "Scenario",
    "Segment",
    "Sign",
    "Start",
    "Target",
    "TargetKind",
    "World",
    "scenario_for",
]
