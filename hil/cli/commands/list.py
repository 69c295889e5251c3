from typing import Annotated

import typer

from hil.cli.options import Json


def command(
    protocol: Annotated[
        str | None, typer.Argument(help="Show only this protocol, or those of this suite.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List protocols, cases, settings, declarations, suites and benches."""
    from hil.cli.output.listing import catalogue_json, show_catalogue
    from hil.cli.output.terminal import print_json

    listing = catalogue_json(protocol)
    (print_json if as_json else show_catalogue)(listing)
