"""Whether what the driver does in a case would reach the ECU, and act on the car."""

from collections.abc import Iterator

from evaluation.geometry import Side
from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.bench.config import BenchConfig
from hil.bench.runs.case import vehicle_of
from hil.bench.sight import Lack
from hil.schema.catalogue import full_name
from stimulus import Conditions, scenario_for
from stimulus.world import SteeringInterface

LEAVE_OUT = "or leave the case out with --case."


def undelivered(
    bench: BenchConfig, protocol: Protocol, case: Case, settings: Settings
) -> Iterator[Lack]:
    conditions = Conditions(settings, vehicle_of(bench, protocol), Side.LEFT)
    try:
        scenario = scenario_for(case.manoeuvre, conditions)  # it need not inherit from Scenario
    except (ArithmeticError, LookupError, ValueError):  # whoever drives it will say why
        return
    steering, name = bench.file.steering, full_name(protocol, case)
    if getattr(scenario, "steers_by_torque", False) and steering is not SteeringInterface.TORQUE:
        yield (
            f"the driver's force cannot be shown with `steering: {steering}`",
            "With such a request the power steering decides that force, and the bench has no "
            f"model of it. Measure it in a car, {LEAVE_OUT}",
        )
        return
    worked = {each.section.sets for each in bench.sequences if each.covers(name)}
    for group in getattr(scenario, "inputs", ()):
        if bench.told.isdisjoint(group) and worked.isdisjoint(group):
            how = ", give it a sequence with `sets`" if group[0].endswith("_on") else ""
            yield (
                f"{' or '.join(group)} does not reach the ECU",
                f"Map it under `send`{how}, {LEAVE_OUT}",
            )
