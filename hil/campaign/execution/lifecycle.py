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
from hil.campaign.execution.log import Journal, keep_journal
from hil.campaign.execution.resume import require_same_ecu, restore
from hil.campaign.execution.runner import BENCH_BROKEN, Progress, Runner
from hil.campaign.execution.snapshot import remove_live_file
from hil.campaign.execution.workers.cluster import ClusterPool
from hil.campaign.execution.workers.pool import LocalPool, Pool, check_parallel
from hil.campaign.planning.history import Record
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import Agenda, Findings
from hil.results.folder import RESULT, RUNS, ResultsFolder
from hil.schema.catalogue import all_cases, choose, find_case

Report = Callable[[Progress], None]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Options:
    """How a campaign is run this time. None of it changes a result."""

    jobs: int = 1
    cluster: str | None = None
    until: datetime | None = None
    write_reports: Callable[[Path], object] | None = None  # given the results folder


def start(plan: Plan, path: Path, options: Options, report: Report) -> Findings:
    with ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        ResultsFolder.prepare(path)
        with _own(path) as journal:
            folder = ResultsFolder.create(path, plan.describe())
            log.info("started on the bench %s with seed %d", plan.bench.name, plan.seed)
            record = Record(folder, plan.bench.file.timing.retries)
            return _Sitting(plan, folder, record, journal, options).conduct(pool, benches, report)


def resume(path: Path, again: Sequence[str], options: Options, report: Report) -> Findings:
    """`again` holds patterns of cases to drive once more, in addition to their stored runs."""
    folder = ResultsFolder(path)
    plan = restore(folder)
    chosen = choose(all_cases(plan.protocols), again, "--again") if again else ()
    for name in chosen:
        check_bench_suffices(plan.bench, *find_case(name))
    with _own(path) as journal, ExitStack() as benches:
        pool = _open_pool(plan, path, options, benches)
        if not options.cluster and not private_rig(plan.bench):  # else the first run shows it
            require_same_ecu(folder, plan.bench)
        before = read_status(path)
        for left in map(Path, before.live_files if before else ()):
            if left.name.startswith("adas-hil-live-"):
                remove_live_file(left)
        log.info("resumed%s", f", to drive {', '.join(chosen)} again" if chosen else "")
        record, agenda = Record(folder, plan.bench.file.timing.retries), Agenda(plan)
        # After a mere interruption, new retries would make the result depend on it.
        mended = before and before.reason.startswith(BENCH_BROKEN)
        renew = agenda.given_up(record) if mended or not any(agenda.turns(record)) else []
        record.request(renew, [f"{RUNS}/{name}" for name in chosen])
        return _Sitting(plan, folder, record, journal, options).conduct(pool, benches, report)


def _open_pool(plan: Plan, path: Path, options: Options, stack: ExitStack) -> Pool:
    if options.cluster:  # each worker locks its own bench
        return stack.enter_context(closing(ClusterPool(options.cluster)))
    if options.jobs > 1:
        check_parallel(plan.bench)
    stack.enter_context(hold_bench(plan.bench, f"the campaign in {path.resolve()}"))
    return stack.enter_context(closing(LocalPool(options.jobs)))


@contextmanager
def _own(path: Path) -> Iterator[Journal]:
    with hold(open_control(path), str(path), "a campaign"):
        clear_command(path)
        with keep_journal(path) as journal:
            yield journal


@dataclass(frozen=True)
class _Sitting:
    """One process's share of a campaign."""

    plan: Plan
    folder: ResultsFolder
    record: Record
    journal: Journal
    options: Options

    def conduct(self, pool: Pool, benches: ExitStack, report: Report) -> Findings:
        def show(progress: Progress) -> None:
            self.journal.show(progress.status)
            report(progress)

        agenda, limits = Agenda(self.plan), Limits(self.folder.path, self.options.until)
        runner = Runner(self.plan, agenda, self.record, limits, show)
        self.journal.show(self.journal.status)
        with _signals_interrupt(runner):
            # This reads every stored run, so that damage is found before anything is driven.
            self._write(agenda.findings(self.record, "it is running, or its process was killed"))
            try:
                stopped = runner.run(pool)
            except HilError as error:
                stopped = str(error)
            except Exception as error:
                log.exception("the campaign's own software failed")
                stopped = f"the campaign's own software raised {error!r}"
            log.info("%s", f"stopped: {stopped}" if stopped else "finished")
            self.journal.enter(State.CLOSING, stopped)
            unsafe = _close(benches)
            self.journal.enter(State.CLOSING, stopped, unsafe)  # the rest may take long, or fail
            findings = agenda.findings(self.record, stopped)
            if unsafe:
                findings = replace(findings, beside=findings.beside | {"unsafe": unsafe})
            for series in () if stopped else findings.beside.get("undone", ()):
                log.info("%s has used up its retries", series)
            self._write(findings)
        self._write_reports()
        self.journal.enter(State.STOPPED if stopped else State.FINISHED, stopped, unsafe)
        return findings

    def _write(self, findings: Findings) -> None:
        try:
            self.folder.write_result(findings.protocols, findings.beside)
        except OSError as error:
            log.error("%s cannot be written: %s. `hil resume` writes it.", RESULT, error.strerror)

    def _write_reports(self) -> None:
        try:
            if self.options.write_reports:
                self.options.write_reports(self.folder.path)
        except (Exception, KeyboardInterrupt) as error:
            log.error("the reports were not written: %r. The results are whole.", error)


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
