from typing import Annotated

import typer

from hil.base.errors import InputError
from hil.cli.options import Assigned, Json, Source
from hil.cli.protocol_file import ProtocolFiles
from hil.cli.startup import loading
from hil.cli.streams import say


def command(
    source: Source,
    assigned: Assigned = None,
    as_json: Json = False,
    readings: Annotated[
        bool,
        typer.Option(
            "--readings",
            help="List the cases whose points would change under another reading of a ruling.",
        ),
    ] = False,
    protocol_files: ProtocolFiles = None,
) -> None:
    """Score stored runs or track recordings. Nothing on disk changes."""
    with loading():
        from hil.analysis.sources import open_source
        from hil.cli.ending import ending, incidents
        from hil.cli.output.readings import readings_json, show_readings
        from hil.cli.output.terminal import print_json, show_results
        from hil.results.documents import result_json
        from hil.results.status import exit_status
        from hil.schema.settings import parse_assignments

    given = parse_assignments(assigned or ())
    for override in given.bench:
        raise InputError(f"{override.origin}: scoring uses no bench. Leave it out.")
    with loading():  # each kind of source brings its own modules
        opened = open_source(source, given.settings)
    results = opened.score()
    beside = opened.beside(results)
    others = [
        (r, part.readings()) for r, part in zip(results, opened.protocols, strict=True) if readings
    ]
    if as_json:
        listed = {"readings": [each for other in others for each in readings_json(*other)]}
        print_json({**result_json(results), **beside, **(listed if readings else {})})
    else:
        show_results(results)
        for other in others:
            show_readings(*other)
    stopped = opened.replay and opened.replay.stopped
    told = [f"Missing: {stopped}. Replay it again."] if stopped else ending(beside, source)
    say(*incidents(beside), *told, stderr=True)
    raise typer.Exit(exit_status(results, beside))
