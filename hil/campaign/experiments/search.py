"""The boundary search: where along one parameter a case stops passing."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

from evaluation.protocol import Case, Protocol
from evaluation.results import Verdict
from hil.base.files.document import Document, Key
from hil.bench.config import BenchConfig
from hil.campaign.experiments.experiment import Experiment, series_json
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series, outcome
from hil.campaign.planning.variation import check_value
from hil.results.documents import Json
from hil.schema.suite import SearchSection


def explore(last: int, probes: int, passes: Callable[[int], bool | None]) -> tuple[list[int], bool]:
    """The points of 0 to `last` to try so far, and whether that is all. None is not yet known.

    Evenly spaced probes, then bisection of every change between them, then a step further out
    on both sides of each: bisection alone cannot see an outcome that flickers at the boundary.
    A wave starts only when the one before it is whole, so the order of results cannot matter.
    """
    wave = {round(n * last / (probes - 1)) for n in range(probes)}
    known: dict[int, bool | None] = {}
    confirming = False
    while wave:
        known |= {point: passes(point) for point in wave}
        if None in known.values():
            return sorted(known), False
        changes = [(a, b) for a, b in pairwise(sorted(known)) if known[a] != known[b]]
        wave = {(a + b) // 2 for a, b in changes if b - a > 1}
        if not wave and not confirming:
            confirming = True
            wave = {p for a, b in changes for p in (a - 1, b + 1) if 0 <= p <= last} - known.keys()
    return sorted(known), True


class Search(Experiment[SearchSection]):
    SECTION = SearchSection

    def size(self) -> int:
        return len(self.cases) * (self.section.probes + self._bisections)

    def check(self, plan: Plan, document: Document, at: Key) -> None:
        origin = document.origin(*at, "parameter")
        for point in {*self._probes, 1}:
            check_value(plan, self.cases, {self.section.parameter: self._value(point)}, origin)

    def series(self, history: RunHistory) -> Iterator[Series]:
        for protocol, case in self.cases:
            yield from self._tried(protocol, case, history)[0]

    def forecast(self) -> Iterator[tuple[Series, int]]:
        for protocol, case in self.cases:
            for point in self._probes:
                series = self._at(protocol, case, point)
                yield series, series.expected_runs
            rest = Series(f"{series.key.rpartition('/')[0]}/*", protocol, case, self.scope.seed)
            yield rest, self._bisections * rest.expected_runs

    def summary(self, history: RunHistory, bench: BenchConfig) -> list[Json]:
        return [self._summary(protocol, case, history) for protocol, case in self.cases]

    @property
    def _last(self) -> int:
        low, high = self.section.between
        return math.ceil((high - low) / self.section.step - 1e-9)

    @property
    def _probes(self) -> list[int]:
        return explore(self._last, self.section.probes, lambda _: None)[0]

    @property
    def _bisections(self) -> int:
        """The further points that one boundary takes."""
        gap = self._last / (self.section.probes - 1)
        return math.ceil(math.log2(gap)) + 1 if gap > 1 else 0

    def _value(self, point: int) -> float:
        low, high = self.section.between
        return min(round(low + point * self.section.step, 12), high)

    def _at(self, protocol: Protocol, case: Case, point: int) -> Series:
        """Every point has the same seeds, so that noise does not pass for a boundary."""
        values = {self.section.parameter: self._value(point)}
        return Series(self.folder(protocol, case, point), protocol, case, self.scope.seed, values)

    def _tried(
        self, protocol: Protocol, case: Case, history: RunHistory
    ) -> tuple[list[Series], bool]:
        def passes(point: int) -> bool | None:
            series = self._at(protocol, case, point)
            if history.next_run(series):
                return None
            return outcome(case, history.runs(series.key)) is Verdict.PASS

        points, complete = explore(self._last, self.section.probes, passes)
        return [self._at(protocol, case, point) for point in points], complete

    def _summary(self, protocol: Protocol, case: Case, history: RunHistory) -> Json:
        tried, complete = self._tried(protocol, case, history)
        parameter = self.section.parameter
        points = [{"value": s.values[parameter], **series_json(s, history)} for s in tried]
        verdicts = {point["value"]: point["verdict"] for point in points}
        boundaries = _boundaries(verdicts) if complete else []
        judged = [v for v in verdicts.values() if v in (Verdict.PASS, Verdict.FAIL)]
        monotonic = sum(a != b for a, b in pairwise(judged)) <= 1
        return {
            "name": self.name,
            "protocol": protocol.id,
            "case": case.id,
            "parameter": parameter,
            "between": list(self.section.between),
            "step": self.section.step,
            "complete": complete,
            "monotonic": monotonic if complete else None,
            "boundaries": boundaries,
            "finding": _finding(verdicts, boundaries, monotonic) if complete else "not finished",
            "points": points,
        }


def _boundaries(verdicts: Mapping[float, Verdict]) -> list[Json]:
    return [
        {"passes_at": good, "stops_at": bad, "verdict": verdicts[bad]}
        for pair in pairwise(verdicts)
        for good, bad in (pair, pair[::-1])
        if verdicts[good] is Verdict.PASS and verdicts[bad] is not Verdict.PASS
    ]


def _finding(verdicts: Mapping[float, Verdict], boundaries: list[Json], monotonic: bool) -> str:
    if not boundaries:
        kinds = " or ".join(sorted(set(verdicts.values())))
        return f"no boundary: {kinds} at each of the {len(verdicts)} values tried"
    said = "; ".join(
        f"passes at {b['passes_at']:g}, "
        + ("fails" if b["verdict"] is Verdict.FAIL else f"cannot be judged ({b['verdict']})")
        + f" at {b['stops_at']:g}"
        for b in boundaries
    )
    return said if monotonic else f"not monotonic: {said}"
