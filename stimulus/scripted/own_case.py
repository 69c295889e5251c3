"""A user's own case. Its steps are taken by the bench, which also reaches the buses."""

from evaluation.manoeuvres.script import ScriptedDrive
from stimulus.scenario import Conditions, Scenario, scenario_for
from stimulus.scripted.scenario import Scripted


@scenario_for.register(ScriptedDrive)
def _scripted(drive: ScriptedDrive, conditions: Conditions) -> Scenario:
    return Scripted(drive.start, conditions.settings, drive.time_limit)
