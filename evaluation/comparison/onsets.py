"""How much later B warns or steps in than A, and how much further the car has come by then."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from evaluation.alerts import intervals
from evaluation.channels import ECU_FLAGS
from evaluation.comparison.alignment import Alignment
from evaluation.comparison.differences import Standing, spread_of, standing_of
from evaluation.results import RunResult
from evaluation.settings import Settings
from evaluation.sheet import Sheet
from evaluation.trace import Trace

#: The warning as the case's rule read it, from whichever channels each side recorded.
WARNING = "warning"
FLAGS = tuple(flag for flag in ECU_FLAGS if not flag.endswith(("_ready", "_active", "_off")))
REACH = 2.0  # s; onsets further apart are not the same warning
RATE_WINDOW = 0.5  # s


@dataclass(frozen=True)
class Onset:
    """In seconds from the event. None on the side that recorded that time and stayed quiet."""

    name: str
    a: float | None
    b: float | None
    speed: float | None = None  # of A, over the ground
    closing: float | None = None  # of A, on the line, the target or the sign


@dataclass(frozen=True)
class Delay:
    """One warning's onsets in all of a case's pairs of runs. The figures are means."""

    name: str
    count: int  # of onsets that both sides have
    only_a: int
    only_b: int
    delay: float | None
    spread: float | None
    distance: float | None  # closed on the line, the target or the sign in that time
    travelled: float | None
    tolerance: float

    @property
    def standing(self) -> Standing:
        if self.delay is None or self.only_a or self.only_b:
            return Standing.DIFFERS
        return standing_of(self.delay, self.tolerance, self.spread)


def onsets(
    results: tuple[RunResult, RunResult],
    traces: tuple[Trace, Trace],
    settings: Settings,
    alignment: Alignment,
) -> Iterator[Onset]:
    def onset(name: str, a: float | None, b: float | None) -> Onset:
        if a is None:
            return Onset(name, a, b)
        moment, trace = a + alignment.a, traces[0]
        speed = trace["speed"].measured() if "speed" in trace else None
        closing = _closing(results[0], trace, moment)
        return Onset(name, a, b, speed.at(moment) if speed else None, closing)

    origins = (alignment.a, alignment.b)
    if all(WARNING in result.events for result in results):
        yield onset(
            WARNING, *(r.events[WARNING] - t for r, t in zip(results, origins, strict=True))
        )
    for name in FLAGS:
        if not all(name in trace and len(trace[name].measured()) > 1 for trace in traces):
            continue
        starts, spans = [], []
        for trace, origin in zip(traces, origins, strict=True):
            found = intervals(Sheet(trace, settings, ""), name)
            starts.append([part.start - origin for part in found if not part.on_at_start])
            spans.append((trace[name].start - origin, trace[name].end - origin))
        for a, b in _matched(*starts):
            if a is not None and b is not None:
                yield onset(name, a, b)
                continue
            # Silence counts only on a line that works, and that was recorded around that time.
            quiet, moment = (1, a) if b is None else (0, b)
            heard = spans[quiet][0] <= (moment or 0.0) <= spans[quiet][1] - REACH / 4
            if heard and name not in traces[quiet].unproven:
                yield onset(name, a, b)


def _matched(a: Sequence[float], b: Sequence[float]) -> Iterator[tuple[float | None, float | None]]:
    if len(a) == len(b) == 1:
        yield a[0], b[0]
        return
    free = list(b)
    for moment in a:
        nearest = min(free, key=lambda other: abs(other - moment), default=None)
        if nearest is None or abs(nearest - moment) > REACH:
            yield moment, None
        else:
            free.remove(nearest)
            yield moment, nearest
    yield from ((None, moment) for moment in free)


def _closing(result: RunResult, trace: Trace, moment: float) -> float | None:
    names = [f"dtle_{result.side}"] if "steer" in result.events else ["sign_x", "tv2_x", "tv1_x"]
    for name in (*names, "dtle_left", "dtle_right"):
        if name in trace:
            near = trace[name].measured().within(moment - RATE_WINDOW, moment + RATE_WINDOW / 5)
            if len(near) > 1:
                return abs(float(np.polyfit(near.time - moment, near.values, 1)[0]))
    return None


def delays(found: Iterable[Onset], tolerance: float) -> tuple[Delay, ...]:
    by_name: dict[str, list[Onset]] = {}
    for each in found:
        by_name.setdefault(each.name, []).append(each)
    return tuple(_delay(name, own, tolerance) for name, own in by_name.items())


def _delay(name: str, own: Sequence[Onset], tolerance: float) -> Delay:
    late: Mapping[int, float] = {
        index: each.b - each.a
        for index, each in enumerate(own)
        if each.a is not None and each.b is not None
    }

    def covered(rates: Sequence[float | None]) -> float | None:
        known = [late[i] * rate for i, rate in enumerate(rates) if i in late and rate is not None]
        return fmean(known) if known else None

    return Delay(
        name,
        len(late),
        sum(each.b is None for each in own),
        sum(each.a is None for each in own),
        fmean(late.values()) if late else None,
        spread_of(list(late.values())),
        covered([each.closing for each in own]),
        covered([each.speed for each in own]),
        tolerance,
    )
