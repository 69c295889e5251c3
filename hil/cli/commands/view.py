from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Dbc, Lang, OneRun
from hil.cli.startup import loading
from hil.cli.streams import say


def command(
    run: OneRun,
    other: Annotated[
        str | None, typer.Argument(metavar="[OTHER]", help="A second run, to lay over the first.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE|DIR", help="By default views/NAME.html, beside the report."),
    ] = None,
    dbc: Dbc = None,
    lang: Lang = "en",
    opens: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page, where there is a browser.")
    ] = True,
) -> None:
    """Write a page that plays one run, with its signals and frames, and open it."""
    with loading():
        from hil.report.view import write_view
        from hil.report.view.browser import open_in_browser

        page = write_view(run, other, out, lang, dbc or ())
    say(str(page))
    if opens:
        open_in_browser(page)
