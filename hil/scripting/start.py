"""From the arguments of `Bench.drive` to a run that this bench can drive."""

import warnings
from collections.abc import Mapping, Sequence

from evaluation.channels import DRIVER_FLAGS
from evaluation.manoeuvres.actions import SWITCHES, DriveStart, Switch, check_number
from evaluation.settings import Settings
from hil.base.errors import InputError, suggest
from hil.bench.checks import ONE_SIGN, ONE_SIGN_REMEDY, of_one_sign
from hil.bench.faults.resolve import wire_faults
from hil.schema.faults import read_faults
from hil.scripting.messages import Begin
from hil.scripting.names import Names
from hil.scripting.watching import LONGEST
from stimulus.scripted.scenario import Scripted
from stimulus.vehicle import VEHICLES

#: For a sequence's `cases`, which no pattern of a protocol matches.
CASE = "script/drive"


def check_switches(switches: Mapping[str, float]) -> None:
    if not isinstance(switches, Mapping):
        raise ValueError('switches takes names with values, as in {"ldw_on": 1}.')
    for name in switches.keys() - SWITCHES.keys():
        raise ValueError(f'there is no switch "{name}". {suggest(name, SWITCHES)}')


def beginning(
    names: Names,
    start: DriveStart,
    settings: Settings,
    seed: int,
    faults: Sequence[Mapping[str, object]],
    time_limit: float,
) -> Begin:
    """Raises ValueError or InputError."""
    bench = names.bench
    for mapping in of_one_sign(bench):
        raise InputError(f"{bench.path}: {ONE_SIGN}: {mapping}. {ONE_SIGN_REMEDY}")
    check_number("time_limit", time_limit, 1, LONGEST)
    if not isinstance(seed, int) or seed < 0:
        raise ValueError(f"seed takes a whole number from 0, not {seed!r:.40}.")
    for flag in set(start.armed or ()) - (mapped := bench.wiring.received_channels):
        raise ValueError(f'armed: "{flag}" does not come on CAN. {suggest(flag, sorted(mapped))}')
    for name, value in start.switches.items():
        try:
            names.steps.act(Switch(name, value))
        except ValueError as error:
            if name in DRIVER_FLAGS and value:
                raise
            # As in a protocol's run: many an ECU has its function on by default.
            warnings.warn(f"{error} The ECU keeps its own setting.", stacklevel=3)
    scenario, vehicle = Scripted(start, settings, time_limit), bench.file.vehicle or VEHICLES["car"]
    return Begin(scenario, vehicle, seed, CASE, wire_faults(read_faults(faults), bench), live=True)
