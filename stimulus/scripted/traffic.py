"""The targets of a scripted run."""

import math

from evaluation.manoeuvres import actions
from evaluation.settings import Settings
from evaluation.units import KMH
from stimulus.scenarios.traffic import target_ahead
from stimulus.scripted.sideways import Line, SidewaysMove
from stimulus.targets import Target
from stimulus.world import World


class Traffic:
    """Its methods raise ValueError, with the remedy, for what cannot be done at present."""

    def __init__(self, world: World, settings: Settings) -> None:
        self._world, self._settings = world, settings
        # Each by the target's place in the world's list.
        self._speeds: dict[int, tuple[float, float]] = {}  # the speed wanted, and how fast
        self._moves: dict[int, SidewaysMove] = {}

    def step(self) -> None:
        targets, period = self._world.targets, self._world.period
        for index, (speed, most) in self._speeds.items():
            needed = (speed - targets[index].speed) / period
            targets[index].accel = math.copysign(min(abs(needed), most), needed)
        for index, move in self._moves.items():
            target = targets[index]
            target.path = move.step(target.station, target.speed, period)

    def add(self, action: actions.AddTarget) -> None:
        world, lanes = self._world, self._world.road.lanes
        if len(world.targets) >= actions.MOST_TARGETS:
            raise ValueError(f"a run has at most {actions.MOST_TARGETS} targets. Split it.")
        gap = action.ahead
        if gap is None:
            lengths = world.vehicle.length + action.kind.footprint(self._settings).length
            gap = -(action.behind or 0.0) - lengths
        speed = world.motion.speed if action.speed_kmh is None else action.speed_kmh * KMH
        offset = (lanes.index(world.place.offset) + action.lane) * lanes.width + action.offset
        target_ahead(world, action.kind, self._settings, gap, speed, offset)

    def change_speed(self, action: actions.TargetSpeed) -> None:
        self._speeds[self._find(action.target)[0]] = action.to_kmh * KMH, action.accel

    def brake(self, action: actions.TargetBrake) -> None:
        index, target = self._find(action.target)
        if action.to_kmh * KMH >= target.speed:
            raise ValueError(
                f"tv{index + 1} drives at {target.speed / KMH:.0f} km/h, so it cannot brake to "
                f"{action.to_kmh:g} km/h. Give it a higher speed first."
            )
        self._speeds[index] = action.to_kmh * KMH, action.deceleration

    def cut_in(self, action: actions.TargetCutIn) -> None:
        lane = self._world.road.lanes.index(self._world.place.offset)
        self._move(*self._find(action.target), lane, action.duration)

    def cut_out(self, action: actions.TargetCutOut) -> None:
        index, target = self._find(action.target)
        lane = self._world.road.lanes.index(target.path.at(target.station)[0])
        self._move(index, target, lane + action.side.sign, action.duration)

    def _move(self, index: int, target: Target, lane: int, duration: float) -> None:
        if not (target.speed or self._speeds.get(index, (0.0,))[0]):
            raise ValueError(f"tv{index + 1} stands, so it cannot change lane. Give it a speed.")
        offset, slope, _ = target.path.at(target.station)
        line = Line(lane * self._world.road.lanes.width)
        self._moves[index] = SidewaysMove(offset, slope * target.speed, line, duration)

    def _find(self, name: str | None) -> tuple[int, Target]:
        names = [f"tv{n}" for n, _ in enumerate(self._world.targets, 1)]
        if not names:
            raise ValueError("there is no target yet. Add one with add_target.")
        if name is not None and name not in names:
            raise ValueError(f'there is no target "{name}". Choose from {", ".join(names)}.')
        index = names.index(name or names[-1])
        return index, self._world.targets[index]
