"""The runs under the protocols' own conditions, which alone make the score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from evaluation.clauses import is_waived
from evaluation.protocol import Case, Protocol
from evaluation.results import ProtocolResult, Verdict
from evaluation.scoring import score
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Scope
from hil.campaign.planning.series import Series
from hil.results.folder import RUNS
from hil.schema.catalogue import full_name
from hil.schema.settings import overlay


class ScoredRuns:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._series = {
            protocol.id: [
                Series(
                    f"{RUNS}/{full_name(protocol, case)}",
                    protocol,
                    case.under(scope.settings(protocol)),
                    scope.seed,
                    repeats=scope.repeats,
                    every_run=scope.every_run,
                )
                for case in protocol.cases
            ]
            for protocol in scope.protocols
        }
        #: Cases that are not driven if those before them earn their points for them.
        self._optional = {
            f"{RUNS}/{name}"
            for protocol in scope.protocols
            for case in protocol.cases
            if not (scope.every_run or scope.repeats)
            and (name := full_name(protocol, case)) not in scope.named
            and self._creditable(protocol, case)
        }

    def series(self, history: RunHistory) -> Iterator[Series]:
        """Those that may be driven now, or have been.

        An optional case waits for all before it and heeds none after it, so that neither the
        number of jobs nor an interruption can change whether it is driven.
        """
        for own in self._series.values():
            earlier: list[Series] = []
            for series in own:
                if history.begun(series.key) or (
                    self._chosen(series) and self._due(series, earlier, history)
                ):
                    earlier.append(series)
                    yield series

    def forecast(self) -> Iterator[tuple[Series, int]]:
        """Each series with the runs that it takes if every run passes."""
        for own in self._series.values():
            for series in filter(self._chosen, own):
                yield series, 0 if series.key in self._optional else series.expected_runs

    def results(self, history: RunHistory) -> list[ProtocolResult]:
        return [self._score(p, self._series[p.id], history) for p in self._scope.protocols]

    def _chosen(self, series: Series) -> bool:
        return full_name(series.protocol, series.case) in self._scope.cases

    def _due(self, series: Series, earlier: Sequence[Series], history: RunHistory) -> bool:
        if series.key not in self._optional:
            return True
        if any(map(history.next_run, earlier)):
            return False
        so_far = self._score(series.protocol, earlier, history)
        return so_far.case(series.case.id).verdict is not Verdict.CREDITED

    def _score(
        self, protocol: Protocol, own: Sequence[Series], history: RunHistory
    ) -> ProtocolResult:
        runs = {series.case.id: history.runs(series.key) for series in own}
        return score(protocol, runs, overlay(self._scope.settings(protocol), history.measured))

    def _creditable(self, protocol: Protocol, case: Case) -> bool:
        """Whether the protocol credits this case when all its others pass."""
        if is_waived(case.id, protocol.clauses, self._scope.settings(protocol)):
            return True
        if protocol.overall is None:
            return False
        blank = score(replace(protocol, overall=None), {}, self._scope.settings(protocol))
        others_pass = tuple(
            c if c.id == case.id else replace(c, verdict=Verdict.PASS, points=c.max_points)
            for c in blank.cases
        )
        result = protocol.overall(replace(blank, cases=others_pass))
        return result.case(case.id).verdict is Verdict.CREDITED
