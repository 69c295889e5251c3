"""Lane centring from a straight into a curve, which may hold a stationary car."""

from collections.abc import Mapping

from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import BEND_CLOTHOID, BEND_STRAIGHT, BEND_TARGET, Bend
from evaluation.manoeuvres.targets import Dummy
from evaluation.rules.cornering import CURVE_TIME
from evaluation.rules.curve import LEAVING_WARNING_TIME
from stimulus.path import Path
from stimulus.road import bend
from stimulus.scenario import Conditions, Scenario, scenario_for
from stimulus.scenarios.cruising import PATIENCE, ClosingEnd, Lasting, cruise_start, hand_over
from stimulus.scenarios.traffic import target_ahead
from stimulus.world import World

#: The curve runs on this far past all that is driven, so that the ECU never sees its end, m.
BEYOND = 150.0


@scenario_for.register(Bend)
class IntoCurve(Scenario):
    def __init__(self, manoeuvre: Bend, conditions: Conditions) -> None:
        self._settings = settings = conditions.settings
        self._occupied = manoeuvre.occupied
        self.start = cruise_start(manoeuvre.speed_kmh, settings, steers=True)
        speed = self.start.speed
        quiet = 0.0 if self._occupied else conditions.quiet_time
        straight, clothoid = (quiet + settings[BEND_STRAIGHT]) * speed, settings[BEND_CLOTHOID]
        arc = BEYOND + (settings[BEND_TARGET] if self._occupied else (CURVE_TIME + 1) * speed)
        curvature = conditions.side.sign / settings.number(manoeuvre.radius)
        self._road, self._entry = bend(straight, clothoid, curvature, arc), straight + clothoid
        self._in_curve = Lasting(CURVE_TIME + 0.2)
        self._outside = Lasting(settings[LEAVING_WARNING_TIME] + 0.2)
        self._left = False
        self._closing: ClosingEnd | None = None
        self.time_limit = (self._entry + arc) / max(speed, 2.0) + PATIENCE

    def begin(self, world: World) -> None:
        world.lay_road(self.start.lanes, self._road)
        world.follow(Path())
        hand_over(world)
        if self._occupied:
            gap = self._entry + self._settings[BEND_TARGET] - world.vehicle.cg_to_front
            target = target_ahead(world, Dummy.CAR, self._settings, gap, 0.0)
            self._closing = ClosingEnd(target, self._settings, follows=False)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        # Tyres are looked at only near a line: a tick cannot afford four more of them.
        room = (self.start.lanes.width - world.vehicle.tyre_span) / 2
        if not self._left and abs(world.place.offset) > room - 0.5:
            self._left = any(world.dtle(s, rear) < 0 for s in Side for rear in (False, True))
        if self._left:
            return self._outside(True, time)
        if self._closing:
            return self._closing.over(world, time)
        return self._in_curve(world.place.station >= self._entry, time)
