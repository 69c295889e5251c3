"""Bench faults that look like the ECU's doing."""

from contextlib import suppress
from dataclasses import replace

from evaluation.channels import can_copy
from evaluation.results import Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError
from hil.bench.loop.recording import BenchFault, Recording
from hil.devices.instruments.supply import Supply

#: These may be on for a whole run while all is well.
STATES = frozenset({"lss_ready", "acc_active", "lcc_active", "elks_off"})


def mark_false_failure(recording: Recording, supply: Supply | None) -> Recording:
    fault = recording.fault
    if fault is None and (stuck := _stuck_lines(recording.trace)):
        reason = (
            f"the line for {', '.join(stuck)} was on throughout and was never seen to work: "
            "check its wiring and thresholds"
        )
        return replace(recording, fault=BenchFault(Verdict.ERROR, reason))
    if fault and fault.incident and supply:
        with suppress(BenchError):  # without a measurement, the incident stays the ECU's
            if shortfall := supply.shortfall():
                reason = f"{shortfall}, and {fault.reason}. Check the current limit `amps`."
                return replace(recording, fault=BenchFault(Verdict.ERROR, reason))
    return recording


def _stuck_lines(trace: Trace) -> list[str]:
    """A cut wire to an active-low input reads as a warning that never ends."""

    def always_on(name: str) -> bool:
        return name in trace and len(trace[name]) > 0 and bool(trace[name].values.all())

    doubted = sorted(trace.unproven - STATES)
    return [name for name in doubted if always_on(name) and not always_on(can_copy(name))]
