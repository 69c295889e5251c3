"""A bench for engineers' own scripts and tests."""

from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from evaluation.geometry import Side
from evaluation.protocol import Protocol
from evaluation.results import CaseResult, RunResult, Verdict
from evaluation.scoring import score_case
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.base.errors import BenchError, EcuLost, InputError, suggest
from hil.base.files.document import Origin
from hil.bench.checks import check_bench_suffices
from hil.bench.config import load_bench
from hil.bench.locks import hold_bench
from hil.bench.loop.recording import Recording
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.campaign.planning.series import Series
from hil.campaign.planning.variation import bench_overrides, check_drivable, vary
from hil.schema.catalogue import find_case
from hil.schema.faults import read_faults
from hil.schema.settings import assign, overlay

#: Incidents that `run_case` has survived by a retry. The pytest plug-in fails their test.
UNRAISED_INCIDENTS: deque[str] = deque(maxlen=100)


@dataclass(frozen=True)
class Run:
    """A run that passed or failed. One with faults injected may also be invalid."""

    result: RunResult
    trace: Trace
    details: Mapping[str, Any] = field(default_factory=dict)  # as in `run.json`

    @property
    def passed(self) -> bool:
        return self.result.verdict is Verdict.PASS


class Bench:
    """A shipped bench or a bench file, locked until it is closed. It connects at the first run.

    `settings` takes the keys of `--set`: a setting, `declared.NAME` or `bench.KEY`.
    """

    def __init__(
        self, bench: str | Path = "virtual", settings: Mapping[str, object] | None = None
    ) -> None:
        origin = Origin("settings")
        self._given = assign((name, value, origin) for name, value in (settings or {}).items())
        self._config = load_bench(bench, self._given.bench)
        self._held = ExitStack()
        self._held.enter_context(hold_bench(self._config, "a Python script"))
        self._connection = self._held.enter_context(ExitStack())
        self._controller: BenchController | None = None
        self._closed = False

    def run(
        self,
        protocol: str,
        case: str,
        *,
        seed: int = 1,
        side: Side | str | None = None,
        vary: Mapping[str, object] | None = None,
        faults: Sequence[Mapping[str, object]] = (),
    ) -> Run:
        """Drive one run. With the same seed it is a campaign's first run of that case.

        Raises EcuLost if the ECU reset, fell silent or sent bad frames. Any other BenchError is
        for a run that is invalid or an error, and says nothing about the ECU.
        """
        series = self._series(protocol, case, seed, vary, faults)
        result, recording = self._drive(series, (), _side(side) or series.wanted(())[0])
        finding = faults and result.verdict is Verdict.INVALID and not recording.fault
        if result.incidents or not (result.valid or finding):
            raise _no_verdict(case, [result])
        return Run(result, recording.trace, recording.details)

    def run_case(
        self,
        protocol: str,
        case: str,
        *,
        seed: int = 1,
        vary: Mapping[str, object] | None = None,
        faults: Sequence[Mapping[str, object]] = (),
    ) -> CaseResult:
        """Drive a case with the protocol's repeats, and score it on its own.

        A run with an ECU incident is driven again, and the result lists it under `incidents`.
        Raises BenchError once the bench's retries are used up: EcuLost, if there was an incident.
        """
        series, runs = self._series(protocol, case, seed, vary, faults), list[RunResult]()
        while sides := series.wanted(runs):
            if series.exhausted(runs, self._config.file.timing.retries):
                raise _no_verdict(case, runs)
            runs.append(self._drive(series, runs, sides[0])[0])
        result = score_case(series.case, runs)
        UNRAISED_INCIDENTS.extend(f"{case}: {incident}" for incident in result.incidents)
        return result

    def close(self) -> None:
        """Put the bench in its safe state and unlock it."""
        self._closed = True
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _series(
        self,
        protocol: str,
        case: str,
        seed: int,
        values: Mapping[str, object] | None,
        faults: Sequence[Mapping[str, object]],
    ) -> Series:
        if self._closed:
            raise InputError(f"the bench {self._config.name} is closed. Open it again.")
        within, found = find_case(f"{protocol}/{case}", "Bench")
        check_bench_suffices(self._config, within, found, self._settings(within))
        found = found.under(self._given.settings)
        return Series(case, within, found, seed, values or {}, faults=read_faults(faults))

    def _settings(self, protocol: Protocol) -> Settings:
        return protocol.resolve(overlay(self._config.declared, self._given.settings))

    def _drive(
        self, series: Series, earlier: Sequence[RunResult], side: Side | None
    ) -> tuple[RunResult, Recording]:
        protocol, config, origin = series.protocol, self._config, Origin("vary")
        variant = vary(protocol, series.case, self._settings(protocol), series.values, origin)
        if variant.overrides:
            config = load_bench(
                config.path, (*self._given.bench, *bench_overrides(config, protocol, variant))
            )
        check_drivable(config, protocol, variant, series.values, origin)
        if self._controller is None or self._controller.config.file != config.file:
            self._connection.close()
            self._controller = self._connection.enter_context(closing(BenchController(config)))
        seed = series.run_seed(len(earlier) + 1)
        recording, result = drive_case(
            self._controller,
            protocol,
            variant.case,
            variant.settings,
            seed,
            side,
            faults=series.faults,
            earlier=earlier,
        )
        return result, recording


def _side(side: Side | str | None) -> Side | None:
    try:
        return None if side is None else Side(side)
    except ValueError:
        raise InputError(f"side cannot be {side!r}. {suggest(side, Side)}") from None


def _no_verdict(case: str, runs: Sequence[RunResult]) -> BenchError:
    said = f"{case}: {runs[-1].verdict}, {runs[-1].reason}"
    incidents = dict.fromkeys(incident for run in runs for incident in run.incidents)
    earlier = "".join(f"; before that, {each}" for each in incidents if each not in said)
    return EcuLost(said + earlier) if incidents else BenchError(said)
