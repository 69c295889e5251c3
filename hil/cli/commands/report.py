import sys
from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Json, Lang, Source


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
) -> None:
    """Write report.html, junit.xml and score.xlsx."""
    from hil.cli.exit_status import ending, exit_status, incidents
    from hil.cli.output.terminal import print_json
    from hil.report.content import gather
    from hil.report.publish import publish
    from hil.results.documents import result_json

    report = gather(source)
    written = [str(path) for path in publish(report, lang, out)]
    if as_json:
        print_json({**report.beside, **result_json(report.results), "reports": written})
    print(*written, sep="\n", file=sys.stderr if as_json else sys.stdout)
    beside = report.beside | ({"undone": report.missing} if report.missing else {})
    for line in (*incidents(beside), *ending(beside, source)):
        print(line, file=sys.stderr)
    raise typer.Exit(exit_status(report.results, beside))
