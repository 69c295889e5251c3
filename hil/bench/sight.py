"""Whether the lane lines and targets of a case would reach the ECU, worked out on paper."""

from collections.abc import Iterator
from contextlib import suppress

from evaluation.geometry import Side
from evaluation.protocol import Manoeuvre
from evaluation.settings import Settings
from hil.bench.config import BenchConfig
from hil.bench.object_view import ObjectView, too_coarse
from stimulus import Conditions, Scenario, Target, World, scenario_for
from stimulus.lead_in import place_at
from stimulus.scenario import Start
from stimulus.sensors.lanes import LANE_UNITS
from stimulus.sensors.objects import uncovered
from stimulus.vehicle import Vehicle

#: The functions that read the lane lines, by their "armed" flags.
LANE_FUNCTIONS = frozenset({"lss_ready", "lcc_active"})
GLANCE = 0.25  # s between two looks at a scenario
#: A target is a hazard within these gaps to the ego's front and to its rear, m.
NEAR_AHEAD, NEAR_BEHIND = 40.0, 3.0
#: A target that the ECU is not shown at this TTC, s, comes too late for the protocols' marks.
IN_TIME = 4.0
#: For an oncoming one that is less, and a case is refused if it is not shown by the second, s.
#: Steering clear takes over a second from the moment that the ECU knows of it.
ONCOMING_IN_TIME, ONCOMING_AT_LEAST = 3.0, 2.0
LINE_STEP = 0.5  # m; a signal with steps over this does not place a line
#: What is wrong, and the remedy.
Lack = tuple[str, str]


def reads_lanes(start: Start) -> bool:
    return not LANE_FUNCTIONS.isdisjoint(start.armed)


def unshown(
    bench: BenchConfig, manoeuvre: Manoeuvre, settings: Settings, vehicle: Vehicle
) -> list[Lack]:
    """Nothing is said of a stream that the bench does not send: the ECU may have its own sensor."""
    lacks: list[Lack] = []
    for side in Side:
        try:
            scenario = scenario_for(manoeuvre, Conditions(settings, vehicle, side))
        except (ArithmeticError, LookupError, ValueError):  # whoever drives it will say why
            return []
        lacks += _lines(bench, scenario, getattr(manoeuvre, "side", None))
        lacks += _targets(bench, scenario, vehicle)
        lacks += _oncoming(bench, scenario, vehicle)
    return list(dict.fromkeys(lacks))


def shown_late(
    bench: BenchConfig, manoeuvre: Manoeuvre, conditions: Conditions
) -> Iterator[tuple[int, float]]:
    """The number of each target that reaches the ECU late though nothing hides it, and its gap.

    That is no reason to refuse a case: the car's own radar may see no further.
    """
    scenario = scenario_for(manoeuvre, conditions)
    world, view = _staged(scenario, conditions.vehicle), ObjectView(bench)
    unseen = {target.id: target for target in world.targets} if view.sensors else {}
    gaps, missed = dict.fromkeys(unseen, 0.0), dict.fromkeys(unseen, 0)
    for step in range(round(scenario.time_limit / GLANCE)):
        if not unseen:
            return
        for identity in sorted(view.shown(world) & unseen.keys()):
            target = unseen.pop(identity)
            if missed[identity] > 1:  # once may be the mount's own angle past another target
                yield world.targets.index(target) + 1, _gap(world, target)
        places = [(each, *world.seen_from_front(each.x, each.y)) for each in world.targets]
        in_the_open = {target.id for target, _, _ in uncovered(places, world)}
        for identity, target in unseen.items():
            before, gaps[identity] = gaps[identity], (gap := _gap(world, target))
            ttc = ONCOMING_IN_TIME if target.oncoming else IN_TIME
            missed[identity] += identity in in_the_open and gap <= ttc * (before - gap) / GLANCE
        _glide(world, scenario, step * GLANCE)


def _gap(world: World, target: Target) -> float:
    """Along the ego, between the bumpers. It is 0 alongside."""
    x, half = world.seen_from_front(target.x, target.y)[0], target.footprint.length / 2
    return max(x - half, -x - half - world.vehicle.length, 0.0)


def _staged(scenario: Scenario, vehicle: Vehicle) -> World:
    world = World(vehicle, GLANCE)
    place_at(world, scenario.start)
    world.controls.update(scenario.start.controls)
    scenario.begin(world)
    return world


def _lines(bench: BenchConfig, scenario: Scenario, side: Side | None) -> Iterator[Lack]:
    told = bench.told & LANE_UNITS.keys()
    if not told or not reads_lanes(scenario.start):
        return
    if "lanes" not in bench.file.streams.over("zeromq"):
        told -= too_coarse(bench, LINE_STEP)
    centring = "lcc_active" in scenario.start.armed
    if "lane_centre_offset" in told and (centring or "lane_width" in told):
        return
    for each in (side,) if isinstance(side, Side) else Side:
        if (name := f"lane_{each}_offset") not in told:
            yield (
                f"the {each} lane line does not reach the ECU",
                f"Map {name} under `send`, or lane_centre_offset and lane_width. Check that its "
                f"`unit` and `scale` give steps of {LINE_STEP:g} m at most.",
            )


def _targets(bench: BenchConfig, scenario: Scenario, vehicle: Vehicle) -> Iterator[Lack]:
    """Each must be shown where it is a hazard: a glimpse from afar, or once past, is not enough."""
    world, view = _staged(scenario, vehicle), ObjectView(bench)
    starts = {target.id: world.seen_from_front(target.x, target.y) for target in world.targets}
    missing = list(world.targets) if view.sensors else []
    if any(x < 0 for x, _ in starts.values()) and _fused_list_has_no_direction(bench):
        yield (
            "a target behind would reach the ECU as one ahead, by its range alone",
            "The fused list sees all round. Describe the radar under `sensors.mounted` and name "
            "it with `sensor:`, or map the objects' bearing too.",
        )
    glimpsed, came_near = set[int](), set[int]()
    for step in range(round(scenario.time_limit / GLANCE)):
        near = {t.id for t in missing if _is_near(world, t, starts[t.id][0] > 0)}
        if near or any(target.id not in glimpsed for target in missing):
            glimpsed |= (shown := view.shown(world))
            came_near |= near
            missing = [target for target in missing if target.id not in near & shown]
        if not missing:
            return
        _glide(world, scenario, step * GLANCE)
    for target in missing:
        if target.id in came_near or target.id not in glimpsed:
            yield _lack(world, target, *starts[target.id])


def _oncoming(bench: BenchConfig, scenario: Scenario, vehicle: Vehicle) -> Iterator[Lack]:
    world, view = _staged(scenario, vehicle), ObjectView(bench)
    for target in (target for target in world.targets if target.oncoming and view.sensors):
        closing = scenario.start.speed + target.speed
        target.station -= _gap(world, target) - ONCOMING_AT_LEAST * closing
        target.advance(world.road, 0.0)
        if target.id not in view.shown(world):
            yield (
                f"the oncoming target does not reach the ECU by {_gap(world, target):.0f} m, "
                f"which is {ONCOMING_AT_LEAST:g} s before they meet",
                "Check the range and field of view in `sensors`, and the `limits` of x or range.",
            )
        elif cut := view.cut_speed(world):
            yield (
                f"the signal for {cut} cannot hold the oncoming target's {-closing:.1f} m/s",
                "Check its `unit` and `limits`, or leave the case out with --case.",
            )


def _fused_list_has_no_direction(bench: BenchConfig) -> bool:
    told = bench.told
    return "object_0_range" in told and told.isdisjoint(("object_0_x", "object_0_bearing"))


def _is_near(world: World, target: Target, ahead: bool) -> bool:
    x, half = world.seen_from_front(target.x, target.y)[0], target.footprint.length / 2
    if ahead:
        return 0 < x - half < NEAR_AHEAD
    return -world.vehicle.length - NEAR_BEHIND < x + half < 0


def _glide(world: World, scenario: Scenario, time: float) -> None:
    """The ego keeps its speed and its lane."""
    with suppress(Exception):  # a scenario need not expect such a world
        scenario.step(world, time, {})
    motion, place = world.motion, world.place
    place.station += scenario.start.speed * GLANCE
    motion.x, motion.y, motion.yaw, _ = world.road.pose(place.station, place.offset)
    for target in world.targets:
        target.advance(world.road, GLANCE)


def _lack(world: World, target: Target, x: float, y: float) -> Lack:
    where = "ahead" if x > 0 else f"behind on the {Side.LEFT if y > 0 else Side.RIGHT}"
    return (
        f"the target TV{world.targets.index(target) + 1}, {where}, does not reach the ECU",
        "It needs a sensor that sees it, a free slot, and signals that hold its place: check "
        "`sensors`, `slots`, and the `unit` and `limits` of x and y, or of range and bearing.",
    )
