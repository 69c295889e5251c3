"""A campaign from its locks to its reports. However it ends, the order is the same: the bench to
the safe state, `result.json`, the reports, and last the status that says it is over."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from hil.base.errors import BenchError, HilError
from hil.bench.checks import check_bench_suffices
from hil.bench.locks import hold, hold_bench, private_rig
from hil.campaign.execution.control import State, clear_command, open_control, read_status
from hil.campaign.execution.limits import Limits
from hil.campaign.execution.log import CampaignLog, open_log
from hil.campaign.execution.resume import require_same_ecu, restore
from hil.campaign.execution.runner import BENCH_BROKEN, Progress, Runner
from hil.campaign.execution.snapshot import remove_live_file
from hil.campaign.execution.workers.cluster import ClusterPool
from hil.campaign.execution.workers.pool import LocalPool, Pool, check_parallel
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import CampaignResult, Schedule
from hil.results.folder import RESULT, RUNS, ResultsFolder
from hil.schema.catalogue import all_cases, choose, find_case

ShowProgress = Callable[[Progress], None]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ExecutionOptions:
    """How a campaign is run this time. None of it changes a result."""

    jobs: int = 1
    cluster: str | None = None
    until: datetime | None = None
    write_reports: Callable[[Path], object] | None = None  # given the results folder


def start(plan: Plan, path: Path, options: ExecutionOptions, show: ShowProgress) -> CampaignResult:
    with ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        ResultsFolder.prepare(path)
        with _own(path) as campaign_log:
            folder = ResultsFolder.create(path, plan.describe())
            log.info("started on the bench %s with seed %d", plan.bench.name, plan.seed)
            history = RunHistory(folder, plan.bench.file.timing.retries)
            return _Execution(plan, folder, history, campaign_log, options).run(pool, benches, show)


def resume(
    path: Path, again: Sequence[str], options: ExecutionOptions, show: ShowProgress
) -> CampaignResult:
    """`again` holds patterns of cases to drive once more, in addition to their stored runs."""
    folder = ResultsFolder(path)
    plan = restore(folder)
    chosen = choose(all_cases(plan.protocols), again, "--again") if again else ()
    for name in chosen:
        check_bench_suffices(plan.bench, *find_case(name))
    with _own(path) as campaign_log, ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        if not options.cluster and not private_rig(plan.bench):  # else the first run shows it
            require_same_ecu(folder, plan.bench)
        before = read_status(path)
        for left in map(Path, before.live_files if before else ()):
            if left.name.startswith("adas-hil-live-"):
                remove_live_file(left)
        log.info("resumed%s", f", to drive {', '.join(chosen)} again" if chosen else "")
        history, schedule = RunHistory(folder, plan.bench.file.timing.retries), Schedule(plan)
        # After a mere interruption, new retries would make the result depend on it.
        fixed = before and before.reason.startswith(BENCH_BROKEN)
        renew = schedule.given_up(history) if fixed or not any(schedule.next_runs(history)) else []
        history.request(renew, [f"{RUNS}/{name}" for name in chosen])
        return _Execution(plan, folder, history, campaign_log, options).run(pool, benches, show)


def _open_pool(plan: Plan, path: Path, options: ExecutionOptions, stack: ExitStack) -> Pool:
    if options.cluster:  # each worker locks its own bench
        return stack.enter_context(closing(ClusterPool(options.cluster)))
    if options.jobs > 1:
        check_parallel(plan.bench)
    stack.enter_context(hold_bench(plan.bench, f"the campaign in {path.resolve()}"))
    return stack.enter_context(closing(LocalPool(options.jobs)))


@contextmanager
def _own(path: Path) -> Iterator[CampaignLog]:
    with hold(open_control(path), str(path), "a campaign"):
        clear_command(path)
        with open_log(path) as campaign_log:
            yield campaign_log


@dataclass(frozen=True)
class _Execution:
    """One process's share of a campaign."""

    plan: Plan
    folder: ResultsFolder
    history: RunHistory
    campaign_log: CampaignLog
    options: ExecutionOptions

    def run(self, pool: Pool, benches: ExitStack, show: ShowProgress) -> CampaignResult:
        def update(progress: Progress) -> None:
            self.campaign_log.show(progress.status)
            show(progress)

        schedule, limits = Schedule(self.plan), Limits(self.folder.path, self.options.until)
        runner = Runner(self.plan, schedule, self.history, limits, update)
        self.campaign_log.show(self.campaign_log.status)
        with _signals_interrupt(runner):
            # This reads every stored run, so that damage is found before anything is driven.
            self._write(schedule.result(self.history, "it is running, or its process was killed"))
            try:
                stopped = runner.run(pool)
            except HilError as error:
                stopped = str(error)
            except Exception as error:
                log.exception("the campaign's own software failed")
                stopped = f"the campaign's own software raised {error!r}"
            log.info("%s", f"stopped: {stopped}" if stopped else "finished")
            self.campaign_log.enter(State.CLOSING, stopped)
            unsafe = _close(benches)
            self.campaign_log.enter(State.CLOSING, stopped, unsafe)  # the rest may be slow, or fail
            result = schedule.result(self.history, stopped)
            if unsafe:
                result = replace(result, beside=result.beside | {"unsafe": unsafe})
            for series in () if stopped else result.beside.get("undone", ()):
                log.info("%s has used up its retries", series)
            self._write(result)
        self._write_reports()
        self.campaign_log.enter(State.STOPPED if stopped else State.FINISHED, stopped, unsafe)
        return result

    def _write(self, result: CampaignResult) -> None:
        try:
            self.folder.write_result(result.protocols, result.beside)
        except OSError as error:
            log.error("%s cannot be written: %s. `hil resume` writes it.", RESULT, error.strerror)

    def _write_reports(self) -> None:
        try:
            if self.options.write_reports:
                self.options.write_reports(self.folder.path)
        except (Exception, KeyboardInterrupt) as error:
            log.error("the reports were not written: %r. The results are complete.", error)


def _close(benches: ExitStack) -> str:
    """What went wrong, if anything did. The results are written all the same."""
    try:
        benches.close()
    except BenchError as error:
        log.error("%s", error)
        return str(error)
    return ""


@contextmanager
def _signals_interrupt(runner: Runner) -> Iterator[None]:
    """A signal only raises a flag, so that it cannot cut into storing a run or closing a bench."""

    def handle(number: int, frame: object) -> None:
        runner.interrupted = f"interrupted by {signal.Signals(number).name}"

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    with ExitStack() as stack:
        for name in names if threading.current_thread() is threading.main_thread() else ():
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # nohup
                stack.callback(signal.signal, number, signal.signal(number, handle))
        yield
