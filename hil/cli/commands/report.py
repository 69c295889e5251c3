from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Json, Lang, Source
from hil.cli.protocol_file import ProtocolFiles
from hil.cli.streams import say


def command(
    source: Source,
    lang: Lang = "en",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="By default the results folder, or NAME-report beside a file."
        ),
    ] = None,
    as_json: Json = False,
    protocol_files: ProtocolFiles = None,
) -> None:
    """Write report.html, junit.xml and score.xlsx."""
    from hil.campaign.assessment import exit_status
    from hil.cli.ending import ending, incidents
    from hil.cli.output.terminal import print_json
    from hil.report.content import gather
    from hil.report.publish import publish
    from hil.results.documents import result_json

    report = gather(source)
    written = [str(path) for path in publish(report, lang, out)]
    if as_json:
        print_json({**result_json(report.results), **report.beside, "reports": written})
    say(*written, stderr=as_json)
    say(*incidents(report.beside), *ending(report.beside, source), stderr=True)
    raise typer.Exit(exit_status(report.results, report.beside))
