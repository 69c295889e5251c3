import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.cli.options import Assigned, BenchName, Json
from hil.errors import BenchError


def command(
    suites: Annotated[
        list[str], typer.Argument(metavar="SUITE...", help="A protocol's id, or all.")
    ],
    bench: BenchName = "virtual",
    case: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Run only these cases.")
    ] = None,
    clock: Annotated[
        Literal["lockstep", "realtime"] | None, typer.Option(help="By default the bench's own.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Of sensor noise and drawn sides.")] = 1,
    assigned: Assigned = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default a new folder under results.")
    ] = None,
    every_run: Annotated[
        bool, typer.Option("--every-run", help="Also drive runs that cannot change the points.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run protocols on a bench and score them."""
    from hil.campaign.plan import Plan, check_bench_suffices, choose_protocols
    from hil.campaign.runner import Campaign
    from hil.cli.output import exit_status, show_results
    from hil.cli.progress import show_progress
    from hil.config.bench import load_bench
    from hil.config.settings import parse_assignments
    from hil.results.folder import ResultsFolder

    given = parse_assignments([*(assigned or ()), *([f"bench.clock={clock}"] if clock else ())])
    patterns = tuple(case or ())
    chosen = choose_protocols(suites, patterns)
    plan = Plan(chosen, load_bench(bench, given.bench), given.settings, patterns, seed, every_run)
    check_bench_suffices(plan)
    out = out or Path("results", datetime.now().strftime("%Y-%m-%d_%H-%M-%S"))
    folder = ResultsFolder.create(out, plan.describe())
    stopped = ""
    with show_progress() as report:
        campaign = Campaign(plan, folder, report)
        try:
            campaign.run()
        except (BenchError, KeyboardInterrupt) as cause:
            stopped = str(cause) or "interrupted"
    results = campaign.results()
    show_results(results, as_json)
    print(f"{stopped}\nResults are in {folder.path}".lstrip(), file=sys.stderr)
    raise typer.Exit(BenchError.exit_status if stopped else exit_status(results))
