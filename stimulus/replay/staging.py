"""What a recording does not hold: the driver's switches, the road's markings, a target's kind."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from evaluation.geometry import Footprint
from evaluation.manoeuvres.cruise import TIME_GAP, PassSign
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Manoeuvre
from evaluation.settings import Settings
from evaluation.trace import Trace
from evaluation.units import KMH
from stimulus.road import Lanes
from stimulus.scenario import Conditions, Start, scenario_for
from stimulus.targets import TargetKind

#: An unknown set speed is put this far above the highest recorded, so that it holds nothing back.
HEADROOM = 10 * KMH


@dataclass(frozen=True)
class Staging:
    start: Start  # its speed and offset give way to the recording's
    set_speed: float  # where the recording has none
    targets: Mapping[str, tuple[TargetKind, Footprint]]
    sign: PassSign | None


def stage(
    trace: Trace, manoeuvre: Manoeuvre | None, conditions: Conditions, closed_loop: bool
) -> Staging:
    """As the bench would set up the case or, without one, as the recorded channels suggest.

    Raises ValueError, with the cure, for a case that cannot be played.
    """
    settings = conditions.settings
    if manoeuvre is None:
        start = _from_channels(trace, settings, closed_loop)
        fastest = trace["speed"].measured().values.max(initial=0) if "speed" in trace else 0
        set_speed = float(fastest) + HEADROOM
    else:
        scenario = scenario_for(manoeuvre, conditions)
        if scenario.cycles_ignition:
            raise ValueError(
                "its case switches the ignition, which a replay does not play. Take the run out "
                "of the session, and drive the case with `hil run`."
            )
        start = scenario.start
        set_speed = getattr(manoeuvre, "speed_kmh", 0.0) * KMH if _cruises(start) else 0.0
    names = [name for name in ("tv1", "tv2") if f"{name}_x" in trace]
    # Of two targets, the first is the car that uncovers the case's own.
    dummies = dict.fromkeys(names[-1:], getattr(manoeuvre, "target", Dummy.CAR))
    targets = {n: _target(trace.targets.get(n), dummies.get(n, Dummy.CAR), settings) for n in names}
    return Staging(
        start, set_speed, targets, manoeuvre if isinstance(manoeuvre, PassSign) else None
    )


def _cruises(start: Start) -> bool:
    return bool(start.controls.get("acc_on"))


def _from_channels(trace: Trace, settings: Settings, closed_loop: bool) -> Start:
    def has(*names: str) -> bool:
        return any(name in trace for name in names)

    def was_on(name: str) -> bool:
        return name in trace and bool((trace[name].values >= 0.5).any())

    switches = {
        "ldw_on": has("dtle_left", "dtle_right"),
        "ldp_on": has("ldp") or (has("steer_request") and not has("elk", "lcc_active")),
        "elk_on": has("elk"),
        "lcc_on": was_on("lcc_active"),
        "acc_on": was_on("acc_active") if has("acc_active") else has("accel_request"),
    }
    controls = {name: float(on) for name, on in switches.items()} | {"time_gap": settings[TIME_GAP]}
    start = Start(0.0, lanes=Lanes(settings[LANE_WIDTH]), controls=controls)
    if closed_loop:
        return replace(start, controls=controls | {"acc_on": 1.0}, armed=("acc_active",))
    return start


def _target(
    size: Footprint | None, dummy: Dummy, settings: Settings
) -> tuple[TargetKind, Footprint]:
    """One whose size is given is of the kind that is nearest in width."""
    if size is not None:
        width = size.width
        dummy = min(Dummy, key=lambda each: abs(each.footprint(settings).width - width))
    return TargetKind[dummy.name], size or dummy.footprint(settings)
