"""Options that several commands share."""

from typing import Annotated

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
