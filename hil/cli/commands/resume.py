from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hil.base.lean_can import import_can_without_mf4
from hil.cli.options import Cluster, Jobs, Json, Lang, OnEnd, Until, whole_source
from hil.cli.protocol_file import ProtocolFiles
from hil.cli.startup import loading


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that hil run wrote.")],
    again: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Also drive these cases again. No run is replaced."),
    ] = None,
    bench: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="Where the same bench file is now, if it has moved."
        ),
    ] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    until: Until = None,
    on_end: OnEnd = None,
    lang: Lang = "en",
    as_json: Json = False,
    protocol_files: ProtocolFiles = None,
) -> None:
    """Finish an interrupted campaign."""
    with loading():
        import_can_without_mf4()  # asammdf can wait until the first run has been handed out
        from hil.campaign.execution.lifecycle import resume
        from hil.cli.campaign import end_command, read_options, run_and_exit

    with end_command(on_end, folder) as summary:
        options = read_options(jobs, cluster, until, lang)
        campaign = partial(resume, whole_source(folder), again or (), options, bench=bench)
        run_and_exit(campaign, folder, summary, as_json)
