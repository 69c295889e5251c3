"""The runs of a protocol's case that a script asks for: a single one, or all its repeats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from evaluation.geometry import Side
from evaluation.results import CaseResult, RunResult, Verdict
from evaluation.scoring import score_case
from evaluation.settings import Settings
from hil.base.errors import BenchError, EcuLost, InputError, suggest
from hil.base.files.document import Origin
from hil.bench.config import BenchConfig, load_bench
from hil.bench.loop.recording import Recording
from hil.bench.runs.case import drive_case
from hil.campaign.planning.series import Series
from hil.campaign.planning.variation import bench_overrides, check_drivable, vary
from hil.schema.catalogue import full_name
from hil.schema.own.protocol import OwnProtocol
from hil.schema.settings import Assignments
from hil.scripting.connection import ScriptConnection
from hil.scripting.keeping import Driven, keep, spelt


@dataclass(frozen=True)
class CaseRuns:
    """Both methods raise BenchError where there is no verdict: EcuLost, after an incident."""

    connection: ScriptConnection
    config: BenchConfig
    given: Assignments
    asked: dict[str, str]  # the bench's settings, as the script wrote them
    series: Series
    settings: Settings

    def one(self, side: Side | str | None) -> tuple[RunResult, Recording]:
        result, recording = self._drive((), _side(side) or self.series.wanted(())[0])
        if not self._is_usable(result, recording):
            raise self._no_verdict([result])
        return result, recording

    def scored(self) -> CaseResult:
        runs: list[RunResult] = []
        while sides := self.series.wanted(runs):
            if self.series.exhausted(runs, self.config.file.timing.retries):
                raise self._no_verdict(runs)
            runs.append(self._drive(runs, sides[0])[0])
        return score_case(self.series.case, runs)

    def _drive(
        self, earlier: Sequence[RunResult], side: Side | None
    ) -> tuple[RunResult, Recording]:
        series, config, given = self.series, self.config, self.given
        protocol, origin = series.protocol, Origin("vary")
        variant = vary(protocol, series.case, self.settings, series.values, origin)
        if variant.overrides:
            given = replace(
                given, bench=(*given.bench, *bench_overrides(config, protocol, variant))
            )
            config = load_bench(config.path, given.bench)
        check_drivable(config, protocol, variant, series.values, origin)
        seed = series.run_seed(len(earlier) + 1)
        recording, result = drive_case(
            self.connection.for_run(config, here=isinstance(protocol, OwnProtocol)),
            protocol,
            variant.case,
            variant.settings,
            seed,
            side,
            faults=series.faults,
            earlier=earlier,
        )
        name, usable = full_name(protocol, series.case), self._is_usable(result, recording)
        asked = self.asked | {"case": name} | spelt(series.values)
        keep(Driven(config, given, seed, asked, lambda: (recording, result), name, usable))
        return result, recording

    def _is_usable(self, result: RunResult, recording: Recording) -> bool:
        faulted = bool(self.series.faults)
        finding = faulted and result.verdict is Verdict.INVALID and not recording.fault
        return not result.incidents and (result.valid or finding)

    def _no_verdict(self, runs: Sequence[RunResult]) -> BenchError:
        said = f"{self.series.key}: {runs[-1].verdict}, {runs[-1].reason}"
        incidents = dict.fromkeys(incident for run in runs for incident in run.incidents)
        earlier = "".join(f"; before that, {each}" for each in incidents if each not in said)
        return EcuLost(said + earlier) if incidents else BenchError(said)


def _side(side: Side | str | None) -> Side | None:
    try:
        return None if side is None else Side(side)
    except ValueError:
        raise InputError(f"side cannot be {side!r}. {suggest(side, Side)}") from None
