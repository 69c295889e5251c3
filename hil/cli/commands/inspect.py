from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Json


def command(
    file: Annotated[Path, typer.Argument(help="A track file, a CAN log or a CAN database.")],
    dbc: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Decode a CAN log with this database.")
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="NAME", help="A table's time column, if it is not found.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of an xlsx workbook.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one bus to use of an ARXML or KCD file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say what a file holds, and suggest how to map it in a session file."""
    from hil.cli.output.inspection import show_summary
    from hil.cli.output.terminal import print_json
    from hil.track.inspection import summarise

    summary = summarise(file, dbc or (), time, sheet, cluster)
    (print_json if as_json else show_summary)(summary)
