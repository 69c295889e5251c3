"""What a plan will drive, and roughly what that takes, without touching the bench."""

from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series
from hil.campaign.planning.variation import scenario_of
from hil.campaign.schedule import Schedule
from hil.results.documents import Json
from hil.schema.bench.file import ClockKind

FORMAT = 1
#: Rough figures from the virtual bench. Most runs end well before their time limit.
SHARE_OF_LIMIT = 0.5
LEAD_IN = {ClockKind.REALTIME: 12.0, ClockKind.LOCKSTEP: 2.0}  # simulated seconds
SECONDS_A_TICK = 0.0004  # in lockstep
BYTES_A_FRAME, BYTES_A_TICK = 7, 30
BYTES_A_LINE = 1_200  # a second
BYTES_A_MESSAGE = 185  # of OSI
BYTES_OF_SCENE = 1_300  # a second


def forecast_json(plan: Plan, jobs: int) -> Json:
    file, wiring = plan.bench.file, plan.bench.wiring
    pace = 1.0 if file.clock is ClockKind.REALTIME else SECONDS_A_TICK * file.rate
    frames = sum(1e9 / m.cycle for m in (*wiring.sent, *wiring.received) if m.cycle)
    bytes_a_second = frames * BYTES_A_FRAME + file.rate * BYTES_A_TICK + BYTES_OF_SCENE
    bytes_a_second += len(file.daq.lines) * BYTES_A_LINE if file.daq else 0
    rates = (getattr(file.sensors, stream).rate for stream in file.streams.over("zeromq"))
    bytes_a_second += sum(min(rate, file.rate) for rate in rates) * BYTES_A_MESSAGE
    listed: list[Json] = []
    for series, runs in Schedule(plan).forecast():
        simulated = runs * (LEAD_IN[file.clock] + SHARE_OF_LIMIT * _time_limit(plan, series))
        listed.append(
            {
                "folder": series.key,
                "values": dict(series.values),
                "runs": runs,
                "seconds": round(simulated * pace, 1),
                "bytes": round(simulated * bytes_a_second),
            }
        )
    return {
        "format": FORMAT,
        "series": listed,
        "runs": sum(each["runs"] for each in listed),
        "seconds": round(sum(each["seconds"] for each in listed) / jobs, 1),
        "bytes": sum(each["bytes"] for each in listed),
    }


def _time_limit(plan: Plan, series: Series) -> float:
    protocol = series.protocol
    varied = series.variant(plan.settings(protocol))
    return scenario_of(plan.bench, protocol, varied.case, varied.settings).time_limit
