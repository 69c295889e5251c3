"""How a case's runs become its points, and which run it wants next."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from evaluation.geometry import Side
from evaluation.results import Limit, Measurement, RunResult, Verdict
from evaluation.settings import Setting, Settings


@dataclass(frozen=True)
class Band:
    """The passing runs' values of `measurement` must lie within `width` of each other."""

    measurement: str
    width: float
    more_runs: bool = True  # passes that lie too far apart call for the runs that remain


@dataclass(frozen=True)
class Tally:
    counted: tuple[int, ...]  # indices into the runs
    points: float | None  # None while further runs can change them
    reason: str
    wanted: tuple[Side | None, ...]  # the runs that the protocol still allows, by side
    measurements: dict[str, Measurement] = field(default_factory=dict)


@dataclass(frozen=True)
class Repeats:
    """Up to `runs` runs, on each of `sides` if there are any, of which `passes` must pass."""

    runs: int
    passes: int
    sides: tuple[Side, ...] = ()
    band: Band | None = None
    #: What stands in for `runs` and `passes`, and for the band's `more_runs`, `under` settings.
    runs_by: Setting[float] | None = None
    more_runs_by: Setting[bool] | None = None
    worst_counts: bool = False  # valid runs beyond `runs` count too, and the worst decides

    def under(self, settings: Settings) -> "Repeats":
        """With the values of its settings, which it then no longer follows."""
        fixed = replace(self, runs_by=None, more_runs_by=None)
        if self.runs_by:
            runs = round(settings[self.runs_by])
            fixed = replace(fixed, runs=runs, passes=runs)
        if self.band and self.more_runs_by:
            fixed = replace(fixed, band=replace(self.band, more_runs=settings[self.more_runs_by]))
        return fixed

    @property
    def most(self) -> int:
        """The most valid runs that count."""
        return self.runs * max(len(self.sides), 1)

    def __str__(self) -> str:
        need = "all pass" if self.passes == self.runs else f"{self.passes} pass"
        text = f"{self.runs} a side" if self.sides else str(self.runs)
        text += f", {need}" if self.most > 1 else ""
        text += "; of more, the worst" if self.worst_counts else ""
        return text + (f", within {self.band.width:g} m" if self.band else "")

    def tally(self, runs: Sequence[RunResult], full: float, clause: str) -> Tally:
        """Valid runs count in the order driven, up to the protocol's number."""
        room: Counter[Side | None] = Counter(dict.fromkeys(self.sides or (None,), self.runs))
        counted = []
        for index, run in enumerate(runs):
            slot = run.side if self.sides else None
            if run.valid and (room[slot] > 0 or self.worst_counts):
                room[slot] -= 1
                counted.append(index)
        wanted = tuple(room.elements())
        passed = [runs[i] for i in counted if runs[i].verdict is Verdict.PASS]
        failed = {i: runs[i] for i in counted if runs[i].verdict is Verdict.FAIL}
        needed = self.passes * max(len(self.sides), 1)
        spread = self._tightest(passed, needed, clause)
        reason = "; ".join(f"run {i + 1}: {run.reason}" for i, run in failed.items())
        points: float | None = None
        if failed and self.worst_counts:
            points = min(run.partial_points for run in failed.values())
        elif len(passed) >= needed and (spread is None or spread.ok):
            points, reason = full, f"{len(passed)} of {len(counted)} runs passed"
        elif len(passed) + len(wanted) < needed:
            worst = min(run.partial_points for run in failed.values())
            points = worst if worst == 0 or not wanted else None
        elif not wanted or (spread and self.band and not self.band.more_runs):
            points, reason = 0.0, f"the runs lie too far apart: {spread}"
        if points is None:
            reason = f"{len(counted)} of {self.most} runs" if runs else "not run"
        across = {spread.limit.name: spread} if spread else {}
        return Tally(tuple(counted), points, reason, wanted, across)

    def _tightest(self, passed: list[RunResult], needed: int, clause: str) -> Measurement | None:
        if self.band is None or len(passed) < needed:
            return None
        eligible = passed if self.band.more_runs else passed[:needed]
        values = [run.measurements[self.band.measurement] for run in eligible]
        groups = combinations(sorted(values, key=lambda measurement: measurement.value), needed)
        best = min(groups, key=lambda group: group[-1].value - group[0].value)
        low, high = best[0], best[-1]
        limit = Limit(f"{self.band.measurement}_spread", low.limit.unit, high=self.band.width)
        return Measurement(
            limit, high.value - low.value, low.uncertainty + high.uncertainty, clause
        )


WORST_RUN = Repeats(1, 1, worst_counts=True)


def every_run(
    runs: int | Setting[float], sides: tuple[Side, ...] = (), band: Band | None = None
) -> Repeats:
    if isinstance(runs, Setting):
        return replace(every_run(round(runs.default), sides, band), runs_by=runs)
    return Repeats(runs, runs, sides, band)


def two_of_three(band: Band | None = None, third_run: Setting[bool] | None = None) -> Repeats:
    return Repeats(3, 2, band=band, more_runs_by=third_run)
