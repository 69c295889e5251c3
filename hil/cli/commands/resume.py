from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Cluster, Jobs, Json, Lang, OnEnd, Until, whole_source


def command(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", callback=whole_source, help="A folder that hil run wrote."),
    ],
    again: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Also drive these cases again. No run is replaced."),
    ] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    until: Until = None,
    on_end: OnEnd = None,
    lang: Lang = "en",
    as_json: Json = False,
) -> None:
    """Finish an interrupted campaign."""
    from hil.campaign.execution.lifecycle import resume
    from hil.cli.campaign import read_options, run_and_exit

    options, end_command = read_options(jobs, cluster, until, lang, on_end)
    run_and_exit(partial(resume, folder, again or (), options), folder, end_command, as_json)
