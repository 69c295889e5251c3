"""Whether a bench can carry what a case needs: its channels, inputs and signs."""

import re
from collections.abc import Iterator

from evaluation.clauses import is_waived
from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.bench.driver_inputs import undelivered
from hil.bench.runs.case import player_for, vehicle_of
from hil.bench.sight import Lack, unshown
from stimulus.requests import DRIVING_GATES, accel_factors

ONE_SIGN = "a quantity of either sign is in a signal whose range has one"
ONE_SIGN_REMEDY = (
    "If the DBC's range is wrong, give the true one as `limits:`. If the signal is a magnitude, "
    "name its `sign:`."
)
#: The requests that reach the brakes. A drive's signal is often signed, for the engine's drag.
BRAKING = ("accel_request", "brake_request")
#: Quantities that are as often below zero as above.
_SIGNED = re.compile(
    r"yaw_rate|steering_(angle|rate)|accel_[xy]|(steer|accel)_(request|delivered)"
    r"|driver_torque|lane_centre_offset|lane_\w+_(heading|curvature)"
    r"|object_\d+_(y|speed_x|bearing|range_rate)"
)


def of_one_sign(bench: BenchConfig) -> Iterator[str]:
    """A real ECU is not held to its DBC's range, but the bench and the virtual ECU are."""
    split = len(bench.wiring.received_channels & DRIVING_GATES.keys()) > 1
    for message in (*bench.wiring.sent, *bench.wiring.received):
        cut = bench.file.rig or message not in bench.wiring.received
        for binding in message.bindings:
            name = binding.echo[0] if binding.echo else binding.quantity.rpartition(".")[2]
            if not _SIGNED.fullmatch(name) or (split and name == "accel_request"):
                continue
            parts = [b for b in message.bindings if b.adds and b.quantity == name] or [binding]
            ends = [e for b in parts for e in b.carried(None if cut else b.signal.bit_range)]
            if not min(ends) < 0 < max(ends):
                yield f"{binding.quantity} in {message.name}.{binding.signal.name}"


def check_bench_suffices(
    bench: BenchConfig, protocol: Protocol, case: Case, settings: Settings
) -> None:
    """Refuse a bench that would mislead the ECU or miss the outcome: either looks like failure."""
    for mapping in of_one_sign(bench):
        raise InputError(f"{bench.path}: {ONE_SIGN}: {mapping}. {ONE_SIGN_REMEDY}")
    if is_waived(case.id, protocol.clauses, settings):
        return
    for group in case.rule.needs(case.manoeuvre):
        if bench.recorded.isdisjoint(group):
            raise InputError(
                f"{bench.path}: {protocol.id} {case.id} needs {' or '.join(group)}. "
                "Map it under receive or daq, or leave the case out with --case."
            )
    for what, remedy in lacks_of(bench, protocol, case, settings):
        raise InputError(f"{bench.path}: in {protocol.id} {case.id}, {what}. {remedy}")


def lacks_of(bench: BenchConfig, protocol: Protocol, case: Case, settings: Settings) -> list[Lack]:
    """What the ECU would not be shown or could not do, and then fail for."""
    lacks = unshown(bench, case.manoeuvre, settings, vehicle_of(bench, protocol))
    lacks += undelivered(bench, protocol, case, settings)
    try:
        player_for(case.manoeuvre, bench)
    except ValueError as error:
        what, _, remedy = str(error).partition(". ")
        lacks.append((what.rstrip("."), remedy))
    asked = bench.wiring.received_channels & DRIVING_GATES.keys()
    if ("accel_request",) in case.rule.needs(case.manoeuvre) and asked:
        factors = accel_factors(1.0)
        bindings = (b for message in bench.wiring.received for b in message.bindings)
        ends = [
            end * factors[b.quantity]
            for b in bindings
            if b.quantity in BRAKING
            for end in b.carried(b.signal.bit_range)
        ]
        if min(ends, default=0.0) >= 0:
            remedy = (
                "Map brake_request under `receive`, where positive slows. If one signal both "
                "drives and brakes, map it as accel_request."
            )
            lacks.append(("no request that is mapped can slow the car", remedy))
    return lacks
