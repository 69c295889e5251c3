"""What comes before a drift: the indicator, and steering that no hazard called for."""

from evaluation.alerts import Interval, merge, pulses
from evaluation.evidence import IDLE_SHARE, request
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.lane_departure import INDICATOR_LEAD, INDICATOR_TOLERANCE
from evaluation.results import Limit
from evaluation.rules.departure import Departure
from evaluation.rules.moves import NEAR_LINE, RATE_WINDOW, STEADY_TIME, STEER_RATE, STEERING
from evaluation.rulings import PULSE_GAP
from evaluation.sheet import InvalidRun, Sheet


def require_quiet_run_up(sheet: Sheet, drift: Drift, departure: Departure) -> None:
    """An ECU that also steers away from the line with no cause may have saved the car by chance."""
    settings, course = sheet.settings, departure.course
    since = departure.steer - settings[STEADY_TIME] - drift.procedure.quiet_time(settings)
    for part in _steering_away(sheet, departure):
        moment = max(part.start, since)
        caused = course.dtle.at(moment) < NEAR_LINE or course.rate.at(moment) > 2 * STEER_RATE
        if moment < min(part.end, departure.steer) and not caused:
            raise InvalidRun(f"the ECU also steers with no hazard, at {sheet.since_start(moment)}")


def _steering_away(sheet: Sheet, departure: Departure) -> list[Interval]:
    if sheet.has("steer_request"):
        asked = request(sheet, "steer_request")
        away = -departure.side.sign * (asked.values - asked.at(departure.steer))
        if (most := away[asked.time >= departure.steer].max(initial=0.0)) > 0:
            return pulses(asked.with_values(1.0 * (away > IDLE_SHARE * most)))
    return [part for name in STEERING if sheet.has(name) for part in pulses(sheet.channel(name))]


def check_indicator(sheet: Sheet, drift: Drift, departure: Departure, end: float) -> None:
    """It comes on at its time before the arc, and stays on or blinks until `end`."""
    name, settings = f"indicator_{drift.side}", sheet.settings
    if not sheet.can_check("indicator_lead", name):
        return
    gap = settings[PULSE_GAP]
    sheet.covering(name, departure.steer - settings[STEADY_TIME], end)
    signals = merge(pulses(sheet.channel(name)), gap)
    signal = next((part for part in signals if part.start <= end <= part.end + gap), None)
    if signal is None:
        raise InvalidRun(f"{name} is off, and this case is an intended lane change")
    arc_start = departure.steer - STEER_RATE / drift.growth(settings)
    blur = (departure.course.window - settings[RATE_WINDOW]) / 2
    low, high = INDICATOR_LEAD - INDICATOR_TOLERANCE, INDICATOR_LEAD + INDICATOR_TOLERANCE
    lead = arc_start - signal.start
    sheet.tolerance(Limit("indicator_lead", "s", low, high), lead, noise=blur + signal.uncertainty)
