from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Assigned, Json
from hil.errors import InputError


def command(
    source: Annotated[
        Path, typer.Argument(help="A results folder, a session file or a results table.")
    ],
    assigned: Assigned = None,
    as_json: Json = False,
) -> None:
    """Score stored runs or track recordings. Nothing on disk changes."""
    from hil.cli.output import exit_status, show_results
    from hil.config.settings import parse_assignments
    from hil.sources import open_source

    given = parse_assignments(assigned or ())
    for override in given.bench:
        raise InputError(f"{override.origin}: scoring uses no bench. Leave it out.")
    results = open_source(source, given.settings).score()
    show_results(results, as_json)
    raise typer.Exit(exit_status(results))
