from pathlib import Path
from typing import Annotated

import typer

from hil.base.errors import InputError
from hil.cli.options import Assigned, BenchName, Json
from hil.cli.streams import say


def command(
    session: Annotated[
        Path, typer.Argument(help="A session file of recordings that hold the ECU's requests.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A new file; by default NAME-vehicle.yaml beside it."),
    ] = None,
    hold_out: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Keep this run for the check. By default the last."),
    ] = None,
    bench: BenchName = "virtual",
    assigned: Assigned = None,
    as_json: Json = False,
) -> None:
    """Fit the vehicle model's steering and brake response, and write a vehicle file."""
    from hil.analysis.calibrate.document import calibration_json, vehicle_file
    from hil.analysis.calibrate.fitting import calibrate
    from hil.bench.config import load_bench
    from hil.cli.output.calibration import show_calibration
    from hil.cli.output.terminal import print_json
    from hil.report.writing import write_whole
    from hil.schema.settings import parse_assignments

    given = parse_assignments(assigned or ())
    for name in (*given.settings.values, *given.settings.declared):
        raise InputError(f"--set {name}: a fit uses only keys of the bench. Leave it out.")
    out = out or session.parent / f"{session.stem}-vehicle.yaml"
    if out.exists():
        raise InputError(f"{out} exists, and a bench may depend on it. Give --out a new file.")
    calibration = calibrate(session, load_bench(bench, given.bench), hold_out or ())
    write_whole(out, vehicle_file(calibration).encode())
    if as_json:
        print_json({**calibration_json(calibration), "file": str(out)})
    else:
        show_calibration(calibration)
        say(f"Wrote {out}. Name it under `vehicle:` in the bench file.")
