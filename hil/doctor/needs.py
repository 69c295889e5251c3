"""What the chosen cases ask of a bench, against what this one sends and records."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evaluation.channels import ALERTS
from evaluation.geometry import Side
from evaluation.judging import REQUIRED_RATE
from evaluation.protocol import Case, Protocol
from evaluation.protocols.side import REAR_DOW
from evaluation.units import KMH
from hil.base.errors import listed
from hil.bench.checks import lacks_of
from hil.bench.config import BenchConfig
from hil.bench.runs.case import vehicle_of
from hil.bench.sight import IN_TIME, Lack, reads_lanes, shown_late
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.variation import scenario_of
from hil.doctor.finding import Finding, Level, Rank
from hil.doctor.ranking import warning_id
from hil.schema.catalogue import full_name
from stimulus import Conditions
from stimulus.lead_in import place_at
from stimulus.scenario import Start
from stimulus.sensors.chassis import WHEELS
from stimulus.vehicle import Vehicle
from stimulus.world import CONTROLS, World

SPEEDS = ("speed", *(f"wheel_speed_{wheel}" for wheel in WHEELS))
GLANCE = 0.1  # s between two looks at what a scenario's driver does
#: Either tells the ECU that the driver wants to change lanes.
REQUESTS = ("lane_change_request", "indicator_left", "indicator_right")


@dataclass(frozen=True)
class Demand:
    """One case, as the bench would drive it."""

    protocol: Protocol
    case: Case
    start: Start
    vehicle: Vehicle
    controls: frozenset[str]  # that the driver must be able to work
    targets: int
    signs: int
    unrecorded: tuple[tuple[str, ...], ...]  # groups of channels, one of each being needed
    unshown: tuple[Lack, ...] = ()
    late: bool = False  # a target reaches the ECU too late

    @property
    def possible(self) -> bool:
        return not (self.unrecorded or self.unshown)

    @property
    def name(self) -> str:
        return full_name(self.protocol, self.case)


def demands_of(plan: Plan) -> list[Demand]:
    varied = (name for section in plan.experiments.values() for name in section.cases)
    return [_demand(plan, *plan.find_case(name)) for name in dict.fromkeys((*plan.cases, *varied))]


def _demand(plan: Plan, protocol: Protocol, case: Case) -> Demand:
    settings = plan.settings(protocol)
    scenario = scenario_of(plan.bench, protocol, case, settings)
    start, vehicle = scenario.start, vehicle_of(plan.bench, protocol)
    world = World(vehicle, plan.bench.file.period / 1e9)
    place_at(world, start)
    world.controls.update(start.controls)
    scenario.begin(world)
    # A switch that a case sets to off matters too: LDP left on would spoil an LDW run.
    controls = set(start.controls)
    with contextlib.suppress(Exception):  # a scenario need not expect a world that stands still
        for step in range(round(scenario.time_limit / GLANCE)):
            scenario.step(world, step * GLANCE, {})
            controls.update(name for name in CONTROLS if world.controls[name] > CONTROLS[name])
    recorded = plan.bench.recorded
    unrecorded = tuple(g for g in case.rule.needs(case.manoeuvre) if recorded.isdisjoint(g))
    counts = len(world.targets), len(world.signs)
    unshown = tuple(lacks_of(plan.bench, protocol, case, settings))
    on_each_side = (Conditions(settings, vehicle, side) for side in Side)
    late = any(any(shown_late(plan.bench, case.manoeuvre, each)) for each in on_each_side)
    return Demand(
        protocol, case, start, vehicle, frozenset(controls), *counts, unrecorded, unshown, late
    )


def check_needs(plan: Plan, demands: Sequence[Demand], chosen: bool) -> Iterator[Finding]:
    """Unless the cases were `chosen`, those that the bench cannot run are no error."""
    for protocol in plan.protocols:
        own = [demand for demand in demands if demand.protocol is protocol]
        possible = [demand for demand in own if demand.possible]
        text = f"{protocol.id}: the bench records what {len(possible)} of {len(own)} cases need"
        if not chosen and len(possible) < len(own):
            text += f"; hil doctor {protocol.id} says more"
        if not chosen or len(possible) == len(own):
            yield Finding("needs", Level.OK, text)
        lacks: dict[tuple[Level, str, str], list[str]] = defaultdict(list)
        for demand in own if chosen else possible:
            for lack in _lacks(plan.bench, demand):
                lacks[lack].append(demand.case.id)
        for (level, what, remedy), cases in lacks.items():
            name = warning_id("needs", f"{protocol.id} {what}") if level is Level.WARNING else ""
            yield Finding("needs", level, f"{protocol.id} {listed(cases)}: {what}", remedy, name)
        declared = plan.settings(protocol).declared
        known = {*declared, *(sequence.section.measures for sequence in plan.bench.sequences)}
        known |= {REAR_DOW.name} if "dow_rear" in plan.bench.recorded else set()
        missing = [d.name for d in protocol.declarations if d.required and d.name not in known]
        if missing and chosen:
            yield Finding(
                "needs",
                Level.WARNING,
                f"{protocol.id} stays incomplete until these are declared: {', '.join(missing)}",
                f"Put them under `declared` in a suite file. hil list {protocol.id} explains each.",
                rank=Rank.NOTE,
            )
    if (rate := plan.bench.file.rate) < REQUIRED_RATE:
        text = f"tolerances are sampled at {rate:g} Hz; the protocols ask for {REQUIRED_RATE:g} Hz"
        yield Finding("needs", Level.WARNING, text, f"Set `rate: {REQUIRED_RATE:g}`.")


def _lacks(bench: BenchConfig, demand: Demand) -> Iterator[tuple[Level, str, str]]:
    for group in demand.unrecorded:
        remedy = "Map it under `receive` or `daq`, or leave the case out with --case."
        yield Level.ERROR, f"the bench does not record {' or '.join(group)}", remedy
    if demand.unrecorded:
        return
    yield from ((Level.ERROR, *lack) for lack in demand.unshown)
    for what, remedy in (
        *_untold(bench, demand),
        *_unanswered(bench, demand),
        *_unseen(bench, demand),
    ):
        yield Level.WARNING, what, remedy
    for message in bench.wiring.sent:
        for binding in (b for b in message.bindings if b.quantity in SPEEDS):
            if (most := binding.carried()[1]) < demand.start.speed:
                what = f"{message.name}.{binding.signal.name} ends at {most / KMH:.0f} km/h"
                yield Level.ERROR, what, "Check the mapping's `unit`, `scale` and `limits`."


def _untold(bench: BenchConfig, demand: Demand) -> Iterator[tuple[str, str]]:
    """What the ECU would not learn, and then fail for."""
    start, told = demand.start, bench.told
    if not told.isdisjoint(REQUESTS):
        told.update(REQUESTS)
    for name, value in start.controls.items():
        if any(sequence.gives(name, value, demand.name) for sequence in bench.sequences):
            told.add(name)
    if switches := sorted(demand.controls - told):
        yield (
            f"the driver's {', '.join(switches)} cannot reach the ECU",
            "Map that under `send`, or add a sequence that `sets` it. If you set the ECU by hand, "
            "run only cases that want the same.",
        )
    if start.speed and told.isdisjoint(SPEEDS):
        yield "the ECU is not told the speed", "Map `speed` or the wheel speeds under `send`."
    if demand.late:
        yield (
            f"a target reaches the ECU less than {IN_TIME:g} s before it meets the car",
            "Check `range`, `half_angle_deg` and `heading_deg` under `sensors`.",
        )
    sensed = {
        "lane lines": ("lanes", "lane_left_offset", "lane_", reads_lanes(start)),
        "targets": ("objects", "object_0_x", "object_", demand.targets),
        "speed sign": ("objects", "sign_limit", "sign_limit", demand.signs),
    }
    given = [name.rpartition(".")[2] for name in bench.told - CONTROLS.keys()]
    for what, (stream, example, begins, needed) in sensed.items():
        if needed and not any(name.startswith(begins) for name in given):
            yield (
                f"the ECU is not shown the {what}",
                f"Map {example} and its like under `send`, or set `streams.{stream}: zeromq`.",
            )


def _unanswered(bench: BenchConfig, demand: Demand) -> Iterator[tuple[str, str]]:
    """What a production ECU waits for from the rest of the car. The virtual one needs none."""
    if bench.file.rig:
        return
    bindings = (binding for message in bench.wiring.sent for binding in message.bindings)
    sent = {binding.echo[0] if binding.echo else binding.quantity for binding in bindings}
    needs = {name for group in demand.case.rule.needs(demand.case.manoeuvre) for name in group}
    if "steer_request" in needs and sent.isdisjoint(("steer_delivered", "steer_active")):
        yield (
            "the steering does not answer the ECU, which may then limit or drop its request",
            "Map `steer_delivered` under `send`, and send `steer_active` back.",
        )
    confirmed = not sent.isdisjoint(("acc_active", "accel_active", "drive_active", "acc_on"))
    if "accel_request" in needs and not confirmed:
        yield (
            "the engine does not confirm ACC, which the ECU may wait for",
            "Send `acc_active` back, under `send`.",
        )
    pedal = not sent.isdisjoint(("accelerator_pedal", "accelerator_pressed", "acc_on"))
    if "accel_request" in needs and not (pedal or bench.file.restarts):
        yield (
            "the ECU does not see the driver drive off, and may stay in its standstill hold",
            "Map `accelerator_pedal` under `send`, unless a sequence ends the hold.",
        )


def _unseen(bench: BenchConfig, demand: Demand) -> Iterator[tuple[str, str]]:
    """What a run can do without, at a cost."""
    on_can = bench.wiring.received_channels
    if unseen := [flag for flag in demand.start.armed if flag not in on_can]:
        yield (
            f"without {', '.join(unseen)}, a function that is not armed counts as a failure",
            "Map that under `receive`.",
        )
    case = demand.case
    warns = any(not set(ALERTS).isdisjoint(group) for group in case.rule.needs(case.manoeuvre))
    if warns and bench.recorded.isdisjoint(ALERTS):
        yield (
            "the warning is judged by its CAN flag, not by what the driver perceives",
            f"Map {', '.join(ALERTS)} under `daq.lines` or `receive`, as far as the ECU has them.",
        )
