"""The lane keep test (5.3.3): `StaysWithin`, after a wide arc and with the hands off."""

import math
from dataclasses import dataclass

from evaluation.filters import centred_mean
from evaluation.manoeuvres.elks import SlowedDrift
from evaluation.results import Limit
from evaluation.rules.elks.hands import check_hands_off
from evaluation.rules.elks.interventions import require_speed
from evaluation.rules.lane_keeping import StaysWithin, SteeredDrift
from evaluation.rules.moves import STEERING
from evaluation.settings import Kind, Setting
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.units import KMH

ARC_TOLERANCE = Setting(
    "arc_tolerance",
    20.0,
    Kind.RULING,
    "By its yaw rate, the car may turn this much more tightly than on an arc of 1200 m",
    "%",
    0,
    90,
    readings=(10.0, 50.0),
)
LEAST_RADIUS = 1200.0  # m (5.3.3.1.3)
YAW_WINDOW = 0.5  # s, over which the yaw rate is a mean
ACTIVE_FROM, ACTIVE_DOWN_TO = 70 * KMH, 65 * KMH  # 3.6.1


@dataclass(frozen=True)
class KeepsLane(StaysWithin):
    def check_case(self, sheet: Sheet, run: SteeredDrift) -> None:
        require_speed(sheet)
        if not any(map(sheet.has, (*STEERING, "steer_request"))):
            raise DataFault("the recording has none of the channels elk, ldp, steer_request")
        super().check_case(sheet, run)
        steer, end = run.departure.steer, run.departure.end_of_approach()
        if sheet.has("driver_torque"):  # 5.3.3.1.2; once the run is decided, the driver takes over
            lost = run.departure.course.dtle.falls_to(-self.overshoot, after=steer)
            check_hands_off(sheet, end, min(run.departure.moves[0].deepest, lost or math.inf))
        if sheet.can_check("arc_curvature", "yaw_rate"):
            yaw_rate = sheet.covering("yaw_rate", steer - YAW_WINDOW, end).within(steer - 1, end)
            turning = abs(centred_mean(yaw_rate, YAW_WINDOW).values).max(initial=0.0)
            most = 1000 / LEAST_RADIUS / (1 - sheet.settings[ARC_TOLERANCE] / 100)
            curvature = 1000 * float(turning) / run.drift.speed(sheet.settings)
            sheet.tolerance(Limit("arc_curvature", "1/km", high=most), curvature, "5.3.3.1.3")
        if isinstance(run.drift, SlowedDrift):
            speed = sheet.channel("speed").within(sheet.trace.start, steer)
            if not (above := speed.time[speed.values > ACTIVE_FROM]).size:
                raise InvalidRun("the car does not slow from above 70 km/h")
            limit = Limit("lowest_speed", "m/s", low=ACTIVE_DOWN_TO)
            sheet.tolerance(limit, sheet.covering("speed", float(above[-1]), end), "3.6.1")
