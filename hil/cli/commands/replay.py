import sys
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from hil.base.errors import BenchError, InputError
from hil.cli.options import Assigned, BenchName, Json, Lang


def command(
    session: Annotated[Path, typer.Argument(help="A session file of recordings.")],
    closed_loop: Annotated[
        bool,
        typer.Option("--closed-loop", help="Only the targets follow; the ECU drives the ego."),
    ] = False,
    set_speed_kmh: Annotated[
        float | None, typer.Option(metavar="KM/H", help="ACC's set speed, if it was not recorded.")
    ] = None,
    bench: BenchName = "virtual",
    clock: Annotated[
        Literal["lockstep", "realtime"] | None, typer.Option(help="By default the bench's own.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Of sensor noise.")] = 1,
    assigned: Assigned = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default a new folder under results.")
    ] = None,
    lang: Lang = "en",
    as_json: Json = False,
) -> None:
    """Stream track recordings into the ECU, and compare what it does with what was recorded."""
    from evaluation.units import KMH
    from hil.analysis.replay.play import ReplayOptions, replay
    from hil.bench.config import load_bench
    from hil.cli.output.comparison import PAGE, show_comparison
    from hil.compare import compare
    from hil.compare.document import exit_status
    from hil.schema.settings import parse_assignments

    if set_speed_kmh is not None and not 0 < set_speed_kmh <= 250:
        raise InputError(f"--set-speed-kmh {set_speed_kmh:g}: give a speed up to 250 km/h.")
    given = parse_assignments(assigned or (), clock)
    config = load_bench(bench, given.bench)
    out = out or Path("results", datetime.now().strftime("replay_%Y-%m-%d_%H-%M-%S"))
    options = ReplayOptions(closed_loop, set_speed_kmh and set_speed_kmh * KMH, seed)
    tell = partial(print, file=sys.stderr)
    try:
        faults = replay(session, config, out, options, given.settings, tell)
    except KeyboardInterrupt:
        raise BenchError(f"The replay was stopped. Its finished runs are in {out}.") from None
    comparison = compare(session, out, changes=given.settings)
    show_comparison(comparison, out / PAGE, lang, as_json)
    raise typer.Exit(BenchError.exit_status if faults else exit_status(comparison))
