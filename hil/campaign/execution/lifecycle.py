"""A campaign from its locks to its reports. However it ends, the order is the same: the bench to
the safe state, `result.json`, the reports, and last the status that says it is over."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from evaluation.results import ProtocolResult
from hil.base.errors import BenchError, HilError, InputError
from hil.base.files import atomic
from hil.bench.checks import check_bench_suffices
from hil.bench.locks import hold, hold_bench, private_rig
from hil.campaign.assessment import Assessment, Ending, assess
from hil.campaign.execution.control import State, clear_command, open_control, read_status
from hil.campaign.execution.limits import Limits
from hil.campaign.execution.log import CampaignLog, open_log
from hil.campaign.execution.resume import require_same_ecu, restore
from hil.campaign.execution.runner import BENCH_BROKEN, Progress, Runner
from hil.campaign.execution.snapshot import remove_live_file
from hil.campaign.execution.upgrade import note_upgrade
from hil.campaign.execution.workers.cluster import ClusterPool
from hil.campaign.execution.workers.pool import LocalPool, Pool, check_parallel
from hil.campaign.experiments.kinds import KINDS
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import Schedule
from hil.results.documents import Json
from hil.results.folder import RESULT, RUNS, ResultsFolder
from hil.results.inventory import RunReader
from hil.results.status import exit_status
from hil.schema.bench.file import ClockKind
from hil.schema.catalogue import all_cases, choose
from hil.schema.own.protocol import OwnProtocol
from hil.schema.own.stored import CODE_FOLDER

ShowProgress = Callable[[Progress], None]
RUNNING = Ending("it is running, or its process was killed")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CampaignResult:
    protocols: list[ProtocolResult]
    beside: Json  # the other keys of `result.json`, each only if it has something to say
    unwritten: tuple[str, ...] = ()  # why `result.json` or the reports are not on the disk

    @property
    def exit_status(self) -> int:
        status = exit_status(self.protocols, self.beside)
        return BenchError.exit_status if self.unwritten else status


@dataclass(frozen=True)
class ExecutionOptions:
    """How a campaign is run this time. None of it changes a result."""

    jobs: int = 1
    cluster: str | None = None
    until: datetime | None = None
    write_reports: Callable[[Path], object] | None = None  # given the results folder
    #: Work of this process that is best done while the first lockstep bench starts.
    meanwhile: Callable[[], None] | None = None


def start(plan: Plan, path: Path, options: ExecutionOptions, show: ShowProgress) -> CampaignResult:
    with ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        ResultsFolder.prepare(path)
        with _own(path) as campaign_log:
            folder = ResultsFolder.create(path, plan.describe())
            with _writing(path):
                _keep_code(plan, path)
            log.info("started on the bench %s with seed %d", plan.bench.name, plan.seed)
            execution = _Execution(plan, RunReader(folder), campaign_log, options)
            return execution.run(execution.take_over().history, pool, benches, show)


def resume(
    path: Path,
    again: Sequence[str],
    options: ExecutionOptions,
    show: ShowProgress,
    bench: str | None = None,
) -> CampaignResult:
    """`again` holds patterns of cases to drive once more, in addition to their stored runs.

    `bench` is where the bench file is now, if it has moved.
    """
    folder = ResultsFolder(path)
    plan = restore(folder, bench)
    chosen = choose(all_cases(plan.protocols), again, "--again") if again else ()
    for protocol, case in map(plan.find_case, chosen):
        check_bench_suffices(plan.bench, protocol, case, plan.settings(protocol))
    with _own(path) as campaign_log, ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        if not options.cluster and not private_rig(plan.bench):  # else the first run shows it
            require_same_ecu(folder, plan.bench)
        before = read_status(path)
        for left in map(Path, before.live_files if before else ()):
            if left.name.startswith("adas-hil-live-"):
                remove_live_file(left)
        log.info("resumed%s", f", to drive {', '.join(chosen)} again" if chosen else "")
        execution = _Execution(plan, RunReader(folder), campaign_log, options)
        found, schedule = execution.take_over(), Schedule(plan)
        history = found.history
        # After a mere interruption, new retries would make the result depend on it.
        fixed = before and before.reason.startswith(BENCH_BROKEN)
        renew = schedule.given_up(history) if fixed or not any(schedule.next_runs(history)) else []
        with _writing(path):
            history.request(renew, [f"{RUNS}/{name}" for name in chosen])
            if any(schedule.next_runs(history)):
                note_upgrade(found, plan.bench.hashes)
            if bench:
                folder.note_bench(plan.bench_place())
        return execution.run(history, pool, benches, show)


def _keep_code(plan: Plan, path: Path) -> None:
    for protocol in plan.protocols:
        if isinstance(protocol, OwnProtocol) and protocol.code:
            (path / CODE_FOLDER).mkdir(exist_ok=True)
            atomic.write_bytes(path / CODE_FOLDER / f"{protocol.id}.py", protocol.code.encode())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        where = error.filename or path
        raise BenchError(f"{where}: {error.strerror}. Fix that, and use `hil resume`.") from None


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
    reader: RunReader
    campaign_log: CampaignLog
    options: ExecutionOptions

    def take_over(self) -> Assessment:
        """Check every stored run before anything is driven, and free the places of the gaps."""
        found, folder = assess(self.reader, RUNNING), self.reader.folder
        with _writing(folder.path):
            folder.remove_reports()
            folder.kept.keep(self.plan.files)  # which a folder of 0.1.0 lacks
            folder.ledger.append(found.inventory.unlisted)
            for name, run in found.history.gaps.items():
                kept = folder.set_aside(name)
                where = f"kept as {kept}, and " if kept else ""
                log.warning("%s is damaged (%s): %sdriven again", name, run.lost, where)
                if run.result:
                    log.warning("%s had said: %s, %s", name, run.result.verdict, run.result.reason)
        for each in (*found.beside.get("missing", ()), *found.beside.get("lost_files", ())):
            if each["path"] not in found.history.gaps:
                log.info("%s keeps its verdict: %s", each["path"], each["reason"])
        return found

    def run(
        self, history: RunHistory, pool: Pool, benches: ExitStack, show: ShowProgress
    ) -> CampaignResult:
        # In real time, nothing may load the host once a run has been handed out.
        meanwhile = (
            self.options.meanwhile if self.plan.bench.file.clock is ClockKind.LOCKSTEP else None
        )

        def update(progress: Progress) -> None:
            nonlocal meanwhile
            self.campaign_log.show(progress.status)
            show(progress)
            if work := meanwhile:
                meanwhile = None
                work()

        folder = self.reader.folder
        runner = Runner(self.plan, folder, history, Limits(folder.path, self.options.until), update)
        self.campaign_log.show(self.campaign_log.status)
        with _signals_interrupt(runner):
            self._write_result(RUNNING)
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
            try:
                folder.require_present()
                result = self._write_result(Ending(stopped, unsafe))
            except (BenchError, InputError) as error:
                said = f"{str(error).rstrip('.')}. The campaign has stopped, and has no result."
                self.campaign_log.enter(State.STOPPED, said, unsafe)
                raise BenchError(said + (f" Check the bench: {unsafe}" if unsafe else "")) from None
            for series in () if stopped else result.beside.get("undone", ()):
                log.info("%s is left without a result", series)
        result = replace(result, unwritten=(*result.unwritten, *self._write_reports()))
        for problem in result.unwritten:
            log.info("not written: %s", problem)
        reason = stopped or "; ".join(f"not written: {each}" for each in result.unwritten)
        self.campaign_log.enter(State.STOPPED if reason else State.FINISHED, reason, unsafe)
        return result

    def _write_result(self, ending: Ending) -> CampaignResult:
        """From the disk and not from memory, so that it is what any later command finds."""
        found, folder = assess(self.reader, ending), self.reader.folder
        beside = {key: value for key, value in found.beside.items() if key not in KINDS}
        beside |= Schedule(self.plan).summaries(found.history, self.plan.bench)
        try:
            folder.write_result(found.protocols, beside)
        except OSError as error:
            with suppress(OSError):  # an older one would say how an earlier attempt ended
                folder.result_path.unlink()
            return CampaignResult(found.protocols, beside, (f"{RESULT}: {error.strerror}",))
        return CampaignResult(found.protocols, beside)

    def _write_reports(self) -> list[str]:
        """Why they are not on the disk, if they are not."""
        try:
            if self.options.write_reports:
                self.options.write_reports(self.reader.folder.path)
        except (Exception, KeyboardInterrupt) as error:
            cause = str(error).partition(". ")[0] if isinstance(error, HilError) else repr(error)
            return [f"the reports: {cause}"]
        return []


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
