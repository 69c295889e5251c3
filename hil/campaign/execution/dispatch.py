"""From the run that a series wants to a job, and from its outcome to a run folder."""

from dataclasses import replace

from hil.base.errors import BenchError
from hil.bench.config import BenchConfig, load_bench
from hil.bench.runs.case import vehicle_of
from hil.campaign.execution.resume import changed_files
from hil.campaign.execution.workers.job import Carried, Job, Outcome
from hil.campaign.planning.history import NextRun
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series
from hil.campaign.planning.tolerances import draw, draw_response
from hil.campaign.planning.variation import Values, bench_overrides, with_fields
from hil.results.run_folder import DrivenRun
from hil.schema.catalogue import full_name
from hil.schema.own.protocol import OwnProtocol
from hil.schema.settings import Override


class Dispatcher:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._latest = (plan.overrides, plan.bench)

    def job(self, next_run: NextRun) -> Job:
        series, plan = next_run.series, self._plan
        protocol = series.protocol
        variant = series.variant(plan.settings(protocol))
        own = bench_overrides(plan.bench, protocol, variant)
        if varied := plan.varied.get("/".join(series.key.split("/")[:2])):
            own = tuple(replace(o, origin=replace(o.origin, folder=varied.folder)) for o in own)
        overrides = (*plan.overrides, *own)
        response = self._drawn_response(series)
        return Job(
            next_run.path,
            full_name(protocol, series.case),
            self._bench(overrides),
            overrides,
            variant.settings,
            series.run_seed(next_run.number),
            next_run.side,
            variant.case.manoeuvre,
            with_fields(variant.case.manoeuvre, self._drawn(next_run)),
            series.faults,
            next_run.earlier,
            with_fields(vehicle_of(plan.bench, protocol), response) if response else None,
            own=Carried(protocol) if isinstance(protocol, OwnProtocol) else None,
        )

    def driven_run(self, next_run: NextRun, outcome: Outcome) -> DrivenRun:
        series = next_run.series
        response = {f"vehicle.{n}": value for n, value in self._drawn_response(series).items()}
        return DrivenRun(
            series.protocol.id,
            series.case.id,
            next_run.number,
            series.run_seed(next_run.number),
            outcome.recording,
            outcome.result,
            {**series.values, **self._drawn(next_run), **response},
        )

    def _drawn(self, next_run: NextRun) -> Values:
        series, settings = next_run.series, self._plan.settings(next_run.series.protocol)
        if not series.drawn:
            return {}
        return draw(series.case.manoeuvre, settings, series.run_seed(next_run.number))

    def _drawn_response(self, series: Series) -> Values:
        if series.vehicle_seed is None:
            return {}
        return draw_response(self._plan.bench, series.protocol, series.vehicle_seed)

    def _bench(self, overrides: tuple[Override, ...]) -> BenchConfig:
        plan = self._plan
        if overrides == plan.overrides:
            return plan.bench
        if _meaning(overrides) != _meaning(self._latest[0]):
            bench, known = load_bench(plan.bench.path, overrides, limits=False), plan.files
            changed = [path for path, sha in bench.hashes.items() if known.get(path, sha) != sha]
            if changed := changed or changed_files(known, bench.hashes):
                raise BenchError(f"{', '.join(changed)} changed while the campaign ran")
            self._latest = (overrides, bench)
        return self._latest[1]


def _meaning(overrides: tuple[Override, ...]) -> list[object]:
    return [(each.key, each.value, each.origin.folder) for each in overrides]
