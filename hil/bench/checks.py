"""Whether a bench can carry what a case needs: its channels, and the sign of each quantity."""

import re
from collections.abc import Iterator

from evaluation.protocol import Case, Protocol
from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.devices.canbus.wiring import Binding

ONE_SIGN = "a quantity of either sign is in a signal whose range has one"
ONE_SIGN_REMEDY = (
    "If the DBC's range is wrong, give the true one as `limits:`. If the signal is a magnitude, "
    "name its `sign:`."
)
#: Quantities that are as often below zero as above.
_SIGNED = re.compile(
    r"yaw_rate|steering_(angle|rate)|accel_[xy]|(steer|accel)_request"
    r"|lane_\w+_(heading|curvature)|object_\d+_(y|speed_x|bearing|range_rate)"
)


def carried(binding: Binding, raw_range: tuple[float, float]) -> list[float]:
    """The ends of a range of raw values, as values of the quantity in SI."""
    signal, conversion = binding.signal, binding.conversion
    if conversion.table is not None:
        return [-float("inf"), float("inf")]
    ends = [
        (raw * signal.scale + signal.offset) * conversion.gain + conversion.bias
        for raw in raw_range
    ]
    return sorted([-max(map(abs, ends)), max(map(abs, ends))] if binding.sign else ends)


def of_one_sign(bench: BenchConfig) -> Iterator[str]:
    """A real ECU is not held to its DBC's range, but the bench and the virtual ECU are."""
    for message in (*bench.wiring.sent, *bench.wiring.received):
        cut = bench.file.rig or message not in bench.wiring.received
        for binding in (b for b in message.bindings if _SIGNED.fullmatch(b.quantity)):
            low, high = carried(binding, binding.raw_range if cut else binding.signal.bit_range)
            if not low < 0 < high:
                yield f"{binding.quantity} in {message.name}.{binding.signal.name}"


def check_bench_suffices(bench: BenchConfig, protocol: Protocol, case: Case) -> None:
    """Refuse a bench that would mislead the ECU or miss the outcome: either looks like failure."""
    for mapping in of_one_sign(bench):
        raise InputError(f"{bench.path}: {ONE_SIGN}: {mapping}. {ONE_SIGN_REMEDY}")
    for group in case.rule.needs(case.manoeuvre):
        if bench.recorded.isdisjoint(group):
            raise InputError(
                f"{bench.path}: {protocol.id} {case.id} needs {' or '.join(group)}. "
                "Map it under receive or daq, or leave the case out with --case."
            )
