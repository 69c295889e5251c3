from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Json, Lang, Source
from hil.cli.protocol_file import ProtocolFiles
from hil.cli.startup import loading
from hil.cli.streams import say

WHAT_VIEWS_HOLD = (
    "holds pages that play single runs, with their CAN frames and the DBC's signal names and "
    "layouts. Leave it out if those are confidential: only the report's links need it."
)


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
    template: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Euro NCAP's Crash Avoidance workbook. A copy gets the colours of euroncap-2026.",
        ),
    ] = None,
) -> None:
    """Write report.html, junit.xml and score.xlsx."""
    with loading():
        from hil.cli.ending import ending, incidents
        from hil.cli.output.terminal import print_json
        from hil.report.euroncap.prediction import write_prediction
        from hil.report.publish import folder_for, gather_or_withdraw, publish
        from hil.report.view.places import VIEWS
        from hil.report.words import words_in
        from hil.results.documents import result_json
        from hil.results.status import exit_status

    report = gather_or_withdraw(source, out)
    words_in(lang)  # refused before anything is written
    filled, prediction = write_prediction(report, template, out) if template else (None, None)
    written = [str(path) for path in (*publish(report, lang, out), filled) if path]
    if as_json:
        told = {"prediction": prediction.as_json()} if prediction else {}
        print_json({**result_json(report.results), **report.beside, "reports": written, **told})
    say(*written, stderr=as_json)
    folder = folder_for(source, out)
    if folder.resolve() != source.resolve() and any((folder / VIEWS).glob("*.html")):
        say(f"{folder / VIEWS} {WHAT_VIEWS_HOLD}", stderr=True)
    say(*(prediction.lines() if prediction else ()), stderr=True)
    say(*incidents(report.beside), *ending(report.beside, source), stderr=True)
    raise typer.Exit(exit_status(report.results, report.beside))
