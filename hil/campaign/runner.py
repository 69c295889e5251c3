"""Running a plan's cases, in the protocol's order, until each is settled."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from evaluation.protocol import Case, Protocol
from evaluation.results import ProtocolResult, RunResult, Verdict
from evaluation.scoring import score
from hil.campaign.drive import drive_case
from hil.campaign.plan import Plan
from hil.config.bench_file import ClockKind
from hil.errors import BenchError
from hil.loop.bench import Bench
from hil.results.folder import ResultsFolder
from hil.results.run_folder import DrivenRun
from hil.results.writer import RunWriter

#: So many errors in a row say that the bench is broken, not that a run was unlucky.
MOST_ERRORS = 6


@dataclass(frozen=True)
class Progress:
    protocol: str
    case: str
    number: int
    cases_done: int
    cases: int
    result: RunResult | None = None  # None when the run starts


class Campaign:
    def __init__(
        self, plan: Plan, folder: ResultsFolder, report: Callable[[Progress], None]
    ) -> None:
        self._plan, self._folder, self._report = plan, folder, report
        self._runs: dict[str, dict[str, list[RunResult]]] = {p.id: {} for p in plan.protocols}
        self._queue = [(p, case) for p in plan.protocols for case in plan.cases(p)]
        self._errors = 0

    def results(self) -> list[ProtocolResult]:
        return [self._score(protocol) for protocol in self._plan.protocols]

    def run(self) -> None:
        """Raises BenchError if it has to stop. `result.json` is written however it ends."""
        try:
            with closing(RunWriter()) as writer, closing(Bench(self._plan.bench)) as bench:
                for done, (protocol, case) in enumerate(self._queue):
                    credited = self._score(protocol).case(case.id).verdict is Verdict.CREDITED
                    if not credited or self._plan.patterns or self._plan.every_run:
                        self._settle(bench, writer, protocol, case, done)
                writer.wait()
        finally:
            self._folder.write_result(self.results())

    def _score(self, protocol: Protocol) -> ProtocolResult:
        return score(protocol, self._runs[protocol.id], self._plan.settings(protocol))

    def _settle(
        self, bench: Bench, writer: RunWriter, protocol: Protocol, case: Case, done: int
    ) -> None:
        """Only an invalid run or an error is ever run again, and only so often."""
        plan, file = self._plan, self._plan.bench.file
        runs = self._runs[protocol.id].setdefault(case.id, [])
        wasted = 0
        while wasted <= file.timing.retries:
            tally = case.repeats.tally(runs, case.points, case.clause)
            if not tally.wanted or (tally.points is not None and not plan.every_run):
                return
            number = len(runs) + 1
            seed = plan.run_seed(protocol, case, number)
            where = (protocol.id, case.id, number)
            self._report(Progress(*where, done, len(self._queue)))
            recording, result = drive_case(
                bench, protocol, case, plan.settings(protocol), seed, tally.wanted[0]
            )
            writer.submit(self._folder.run_path(*where), DrivenRun(*where, seed, recording, result))
            runs.append(result)
            if file.clock is ClockKind.REALTIME:  # nothing else may load the host in a live run
                writer.wait()
            self._report(Progress(*where, done, len(self._queue), result))
            counted = len(case.repeats.tally(runs, case.points, case.clause).counted)
            wasted = 0 if counted > len(tally.counted) else wasted + 1
            self._errors = self._errors + 1 if result.verdict is Verdict.ERROR else 0
            if self._errors >= MOST_ERRORS:
                raise BenchError(f"stopped after {MOST_ERRORS} errors in a row: {result.reason}")
