"""What `hil run` and `hil resume` share: the options of the night, and the ending."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NoReturn

import typer

from hil.base.errors import HilError, InputError
from hil.base.printable import one_line
from hil.campaign.execution.lifecycle import CampaignResult, ExecutionOptions, ShowProgress
from hil.campaign.execution.limits import parse_until
from hil.campaign.execution.log import LOG, open_log
from hil.campaign.execution.notify import notify, parse_command
from hil.cli.ending import ending
from hil.cli.output.campaign import show_campaign
from hil.cli.output.progress import show_progress
from hil.cli.startup import loading
from hil.cli.streams import output_problem, say
from hil.cli.summary import summary_lines
from hil.report import write_reports
from hil.report.totals import total
from hil.results.folder import PAGE

INTERRUPTED = 130
log = logging.getLogger(__name__)


def read_options(jobs: int, cluster: str | None, until: str | None, lang: str) -> ExecutionOptions:
    if cluster and jobs > 1:
        raise InputError("--jobs: a cluster drives one run on each worker. Leave it out.")
    deadline = None if until is None else parse_until(until, datetime.now())
    return ExecutionOptions(
        jobs, cluster, deadline, partial(write_reports, lang=lang), _load_writers
    )


def _load_writers() -> None:
    with loading(), suppress(ImportError):  # which is reported where the module is needed
        import hil.report.publish
        import hil.results.signals  # noqa: F401


@contextmanager
def end_command(text: str | None, folder: Path) -> Iterator[list[str]]:
    """Runs the user's command however the block ends: whoever has gone home should also hear
    of a campaign that never began. The block fills the list with its summary."""
    command, summary, status = [] if text is None else parse_command(text), list[str](), 0
    try:
        yield summary
    except typer.Exit as end:
        status = end.exit_code
        raise
    except KeyboardInterrupt:
        status, summary = INTERRUPTED, [*summary, "It was interrupted."]
        raise
    except Exception as error:
        known = isinstance(error, HilError)
        status = error.exit_status if isinstance(error, HilError) else HilError.exit_status
        summary.append(str(error) if known else f"hil raised {error!r}")
        raise
    finally:
        if command and (
            problem := notify(command, folder, status, "\n".join(map(one_line, summary)))
        ):
            if (folder / LOG).exists():
                with open_log(folder):
                    log.warning("%s", problem)
            say(problem, stderr=True)


def run_and_exit(
    campaign: Callable[[ShowProgress], CampaignResult],
    folder: Path,
    summary: list[str],
    as_json: bool,
) -> NoReturn:
    gc.freeze()  # each run that comes in sets off collections, which need not walk every module
    with show_progress() as report:
        findings = campaign(report)
    why = ending(findings.beside | {"unwritten": findings.unwritten}, folder)
    summary += [f"{p.id}: {total(p)}" for p in findings.protocols]
    summary += why
    show_campaign(findings, as_json)
    say("", "Summary", *summary_lines(findings.protocols, findings.beside, folder), stderr=as_json)
    say(*why, f"Results are in {folder}", stderr=True)
    if (folder / PAGE).is_file():
        say(f"Report: {(folder / PAGE).absolute()}", stderr=as_json)
    if problem := output_problem():
        summary.append(problem)
    raise typer.Exit(HilError.exit_status if problem else findings.exit_status)
