"""What `hil run` and `hil resume` share: the options of the night, and the ending."""

import gc
import logging
import sys
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NoReturn

import typer

from hil.base.errors import BenchError, InputError
from hil.campaign.execution.lifecycle import ExecutionOptions, ShowProgress
from hil.campaign.execution.limits import parse_until
from hil.campaign.execution.log import open_log
from hil.campaign.execution.notify import notify, parse_command
from hil.campaign.schedule import CampaignResult
from hil.cli.exit_status import ending, exit_status
from hil.cli.output.campaign import show_campaign
from hil.cli.output.progress import show_progress
from hil.report import write_reports

log = logging.getLogger(__name__)


def read_options(
    jobs: int, cluster: str | None, until: str | None, lang: str, on_end: str | None
) -> tuple[ExecutionOptions, list[str]]:
    if cluster and jobs > 1:
        raise InputError("--jobs: a cluster drives one run on each worker. Leave it out.")
    deadline = None if until is None else parse_until(until, datetime.now())
    options = ExecutionOptions(jobs, cluster, deadline, partial(write_reports, lang=lang))
    return options, [] if on_end is None else parse_command(on_end)


def run_and_exit(
    campaign: Callable[[ShowProgress], CampaignResult],
    folder: Path,
    on_end: list[str],
    as_json: bool,
) -> NoReturn:
    gc.freeze()  # each run that comes in sets off collections, which need not walk every module
    try:
        with show_progress() as report:
            findings = campaign(report)
    except BenchError as error:  # it never began, and whoever has gone home should hear of that
        if on_end:
            notify(on_end, folder, error.exit_status, str(error))
        raise
    status, why = exit_status(findings.protocols, findings.beside), ending(findings.beside, folder)
    try:
        show_campaign(findings, as_json)
        print(*why, f"Results are in {folder}", sep="\n", file=sys.stderr, flush=True)
    finally:
        points = [f"{p.id}: {p.points:g} of {p.max_points:g} points" for p in findings.protocols]
        if on_end and (problem := notify(on_end, folder, status, "\n".join(points + why))):
            with open_log(folder):
                log.warning("%s", problem)
            print(problem, file=sys.stderr)
    raise typer.Exit(status)
