import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.cli.options import Json
from hil.errors import BenchError


def command(
    source: Annotated[
        Path, typer.Argument(help="A results folder, a session file or a results table.")
    ],
    lang: Annotated[Literal["en", "zh"], typer.Option(help="English or Chinese.")] = "en",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="By default the results folder, or NAME-report beside a file."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write report.html, junit.xml and score.xlsx."""
    from hil.cli.output import exit_status, print_json
    from hil.report.content import gather
    from hil.report.publish import publish
    from hil.results.documents import result_json

    report = gather(source)
    written = [str(path) for path in publish(report, lang, out)]
    if as_json:
        print_json({**report.beside, **result_json(report.results), "reports": written})
    print(*written, sep="\n", file=sys.stderr if as_json else sys.stdout)
    status = max(exit_status(report.results), int(bool(report.other_incidents)))
    unfinished = "stopped" in report.beside or "undone" in report.beside
    raise typer.Exit(BenchError.exit_status if unfinished else status)
