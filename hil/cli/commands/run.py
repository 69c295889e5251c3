from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.base.lean_can import import_can_without_mf4
from hil.cli.options import Assigned, BenchName, Cluster, Jobs, Json, Lang, OnEnd, Until
from hil.cli.startup import loading


def command(
    suites: Annotated[
        list[str],
        typer.Argument(
            metavar="SUITE...", help="A protocol's id, all, a shipped suite or a suite file."
        ),
    ],
    bench: BenchName = "virtual",
    case: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Run only these cases.")
    ] = None,
    clock: Annotated[
        Literal["lockstep", "realtime"] | None, typer.Option(help="By default the bench's own.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="Of sensor noise and drawn sides. By default the suite's, or 1."),
    ] = None,
    assigned: Assigned = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default a new folder under results.")
    ] = None,
    every_run: Annotated[
        bool, typer.Option("--every-run", help="Also drive runs that cannot change the points.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the runs, their time and disk; drive nothing.")
    ] = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    until: Until = None,
    on_end: OnEnd = None,
    lang: Lang = "en",
    as_json: Json = False,
) -> None:
    """Run protocols or suite files on a bench and score them."""
    with loading():
        import_can_without_mf4()  # asammdf can wait until the first run has been handed out
        from hil.bench.loop.host import refusal
        from hil.campaign.execution.lifecycle import start
        from hil.campaign.execution.notify import parse_command
        from hil.campaign.forecast import forecast_json
        from hil.campaign.request import Request, make_plan, protocols_of
        from hil.cli.campaign import end_command, read_options, run_and_exit
        from hil.cli.output.campaign import show_forecast
        from hil.schema.settings import parse_assignments

    out = out or Path("results", datetime.now().strftime("%Y-%m-%d_%H-%M-%S"))
    if dry_run and on_end is not None:
        parse_command(on_end)
    with end_command(None if dry_run else on_end, out) as summary:
        options = read_options(jobs, cluster, until, lang)
        if assigned:
            protocols_of(suites)
        given = parse_assignments(assigned or (), clock)
        with loading():  # the bench brings the libraries of its files
            plan = make_plan(Request(suites, bench, case or (), given, seed, every_run))
        if warnings := len(plan.bench.wiring.warnings):
            typer.echo(
                f"Warnings about the bench's wiring: {warnings}. `hil doctor` lists them.", err=True
            )
        if refused := refusal(plan.bench.file):
            typer.echo(f"Note: {refused}, so other programs may stall a run.", err=True)
        if dry_run:
            show_forecast(forecast_json(plan, jobs), as_json)
        else:
            run_and_exit(partial(start, plan, out, options), out, summary, as_json)
