from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.base.errors import InputError
from hil.cli.options import Assigned, Json, Lang, whole_source
from hil.cli.protocol_file import ProtocolFiles


def command(
    a: Annotated[
        Path,
        typer.Argument(
            callback=whole_source, help="The reference: the track, or the earlier build."
        ),
    ],
    b: Annotated[
        Path,
        typer.Argument(
            callback=whole_source,
            help="A results folder, a replay, a session file or a results table.",
        ),
    ],
    mode: Annotated[
        Literal["agreement", "regression"] | None,
        typer.Option(help="By default regression for two campaigns or two replays."),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Of a measurement or of delay, in its SI unit."),
    ] = None,
    assigned: Assigned = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE|DIR", help="Write a page: NAME.html, or DIR/comparison.html."),
    ] = None,
    lang: Lang = "en",
    as_json: Json = False,
    protocol_files: ProtocolFiles = None,
) -> None:
    """Compare bench with track, or one ECU build with another."""
    from evaluation.comparison.whole import Mode
    from hil.cli.output.comparison import PAGE, show_comparison
    from hil.compare import compare
    from hil.compare.document import exit_status
    from hil.compare.tolerances import parse_tolerances, require_used
    from hil.schema.settings import parse_assignments

    given, tolerances = parse_assignments(assigned or ()), parse_tolerances(tolerance or ())
    for override in given.bench:
        raise InputError(f"{override.origin}: a comparison uses no bench. Leave it out.")
    comparison = compare(a, b, Mode(mode) if mode else None, tolerances, given.settings)
    require_used(tolerances, comparison)
    page = out if out is None or out.suffix.lower() in (".html", ".htm") else out / PAGE
    show_comparison(comparison, page, lang, as_json)
    raise typer.Exit(exit_status(comparison))
