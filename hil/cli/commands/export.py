from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Dbc, OneRun
from hil.cli.streams import say


def command(
    run: OneRun,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="Signals as .mf4, .csv or .parquet; OSI messages as .osi or .mcap."
        ),
    ],
    signal: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Only these channels or signals, such as 'Warnings.*'."),
    ] = None,
    rate: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Rows at this rate. By default each sample as it came."),
    ] = None,
    stream: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only these OSI streams: dgps, lanes or objects."),
    ] = None,
    dbc: Dbc = None,
) -> None:
    """Write a run's channels and decoded signals, or its OSI messages, for other tools."""
    from hil.analysis.export.writing import ExportOptions, export
    from hil.analysis.one_run import open_run
    from hil.base.errors import InputError

    options = ExportOptions(out, signal or (), rate, stream or ())
    opened = open_run(run, dbc or ())
    if dbc and opened.session_run:
        raise InputError(f"--dbc: a session names its own. Put it under `dbc:` in {opened.path}.")
    written, notes = export(opened, options)
    say(*(f"Note: {note}" for note in notes), stderr=True)
    say(f"{out}: {written}")
