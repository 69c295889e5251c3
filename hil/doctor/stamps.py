"""The time stamps of each adapter, against this host's clock."""

from collections.abc import Iterator

import numpy as np

from evaluation.trace import Array
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import Recording
from hil.devices.canbus.stamps import align
from hil.doctor.finding import Finding, Level

SLOW_DELIVERY = 0.02  # s: two ticks of extra delay in the steering loop
MOST_DRIFT = 0.02  # far more than a crystal's, so that a slow host is not taken for it
YEAR = 365 * 86400.0
STEPPED = "the stamps' clock stepped, which adds to the uncertainty of a run"
STEPPED_REMEDY = "Let this host's time service slew the clock, and not step it."


def check_stamps(recording: Recording, loop: Loop) -> Iterator[Finding]:
    """Nothing in lockstep, where frames bear the bench's own time."""
    traffic = recording.traffic
    if not (traffic.stamps and traffic.sent):
        return
    since = traffic.sent[0][0] + loop.power_up.listening_since / 1e9  # reopening restarts a clock
    arrivals, stamps = np.array(traffic.stamps).T
    aligned, on_bus = np.array([(time, frame[0]) for time, frame in traffic.received]).T
    for index, name in enumerate(traffic.buses):
        if (own := (on_bus == index) & (arrivals > since)).sum() >= 10:
            yield judge_stamps(name, arrivals[own], stamps[own], aligned[own], recording.started)


def judge_stamps(bus: str, arrivals: Array, stamps: Array, aligned: Array, epoch: float) -> Finding:
    """`arrivals` and `aligned` count from `epoch`, which is by this host's wall clock."""

    def warning(what: str, remedy: str) -> Finding:
        return Finding("stamps", Level.WARNING, f"on the bus {bus}, {what}", remedy)

    better = "Switch the adapter's own time stamps on in `options`, or update its driver."
    alignment = align(arrivals, stamps)
    if alignment.from_arrivals:
        return warning("stamps stand still or run backward, so arrival times are used", better)
    if alignment.resolution:
        return warning(
            f"stamps come in steps of {alignment.resolution * 1e3:.1f} ms, which adds to the "
            "uncertainty of every time",
            "Use an adapter with its own clock, or on Windows Python 3.13 or later.",
        )
    if np.diff(stamps).min() < -SLOW_DELIVERY:
        return warning(STEPPED, STEPPED_REMEDY)
    if np.ptp(arrivals) > 1:
        first, last = (
            part[(arrivals - stamps)[part].argmin()]
            for part in np.array_split(np.arange(len(stamps)), 4)[::3]
        )
        pace = (stamps[last] - stamps[first]) / max(arrivals[last] - arrivals[first], 1e-3)
        if abs(pace - 1) > MOST_DRIFT:
            return warning(f"stamps run at {pace:.3g} times the speed of this host's clock", better)
    if alignment.step > SLOW_DELIVERY:
        return warning(STEPPED, STEPPED_REMEDY)
    if (delay := float(np.percentile(arrivals - aligned, 90))) > SLOW_DELIVERY:
        return warning(
            f"one frame in ten arrives over {delay * 1e3:.0f} ms after its stamp, so the vehicle "
            "follows the ECU's requests late",
            "Plug the adapter in directly, and lower its driver's latency timer or batching.",
        )
    ahead = float(np.median(stamps - arrivals)) - epoch
    if abs(ahead) < 1:
        origin = "agree with this host's clock"
    elif stamps[0] < 10 * YEAR:
        origin = f"count from {stamps[0]:.0f} s ago, as from a boot; the bench aligns them"
    else:
        amount = f"{abs(ahead) / 3600:.1f} h" if abs(ahead) > 1800 else f"{abs(ahead):.0f} s"
        origin = f"are {amount} {'ahead' if ahead > 0 else 'behind'}; the bench aligns them"
    return Finding("stamps", Level.OK, f"on the bus {bus}, stamps {origin}")
