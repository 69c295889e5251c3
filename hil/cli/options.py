"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.base.errors import InputError


def whole_source(path: Path) -> Path:
    """Refuse a part of a results folder, which a reader would take for a faulty session file."""
    from hil.results.folder import CAMPAIGN, PAGE, RESULT, RUNS

    for folder in path.parents:
        top = path.relative_to(folder).parts[0]
        if top in (CAMPAIGN, RESULT, RUNS, PAGE) and (folder / CAMPAIGN).is_file():
            raise InputError(
                f"{path}: this is a part of the results in {folder}. Name that folder."
            )
    return path


Source = Annotated[
    Path,
    typer.Argument(
        callback=whole_source, help="A results folder, a session file or a results table."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
BenchName = Annotated[
    str, typer.Option("--bench", metavar="NAME|FILE", help="A shipped bench, or a bench file.")
]
Assigned = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A setting (see hil list), declared.NAME, or bench.KEY for a key of the bench file.",
    ),
]
Jobs = Annotated[
    int, typer.Option(min=1, max=256, metavar="N", help="Drive so many lockstep runs at once.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Drive on this Dask scheduler's workers.")
]
Until = Annotated[
    str | None, typer.Option(metavar="HH:MM", help="Start no run that would end after this time.")
]
OnEnd = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="Run this, without a shell, however the campaign ends."),
]
Lang = Annotated[Literal["en", "zh"], typer.Option(help="The language of the reports.")]
OneRun = Annotated[
    str,
    typer.Argument(metavar="RUN", help="A run's folder, or SESSION.yaml:N for a session's run N."),
]
Dbc = Annotated[
    list[str] | None,
    typer.Option(
        "--dbc",
        metavar="[BUS=]FILE",
        help="A DBC file to decode with, where the results folder does not keep its own.",
    ),
]
