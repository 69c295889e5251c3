import sys

import typer

from hil.cli.options import Assigned, Json, Source
from hil.errors import InputError


def command(
    source: Source,
    assigned: Assigned = None,
    as_json: Json = False,
) -> None:
    """Score stored runs or track recordings. Nothing on disk changes."""
    from hil.cli.ending import ending, exit_status, incidents, stored_ending
    from hil.cli.output import print_json, show_results
    from hil.config.settings import parse_assignments
    from hil.results.documents import result_json
    from hil.sources import open_source

    given = parse_assignments(assigned or ())
    for override in given.bench:
        raise InputError(f"{override.origin}: scoring uses no bench. Leave it out.")
    opened = open_source(source, given.settings)
    results, beside = opened.score(), stored_ending(source) if opened.folder else {}
    if as_json:
        print_json({**result_json(results), **beside})
    else:
        show_results(results)
    for line in (*incidents(beside), *ending(beside, source)):
        print(line, file=sys.stderr)
    raise typer.Exit(exit_status(results, beside))
