"""Options that several commands share."""

from typing import Annotated, Literal

import typer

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
