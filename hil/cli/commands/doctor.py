from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Assigned, BenchName, Json


def command(
    suites: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SUITE]...", help="What is to be run. By default, whatever the bench can."
        ),
    ] = None,
    bench: BenchName = "virtual",
    case: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Check only for these cases.")
    ] = None,
    assigned: Assigned = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where results will go. Nothing is written.")
    ] = Path("results"),
    as_json: Json = False,
) -> None:
    """Check a bench before a campaign. This powers the ECU and sends on its buses."""
    from hil.cli.output.doctor import show_findings, show_step
    from hil.cli.output.terminal import print_json
    from hil.doctor import examine, exit_status, findings_json

    findings = examine(
        bench, suites or (), assigned or (), cases=case or (), out=out, doing=show_step
    )
    if as_json:
        print_json(findings_json(findings))
    else:
        show_findings(findings)
    raise typer.Exit(exit_status(findings))
