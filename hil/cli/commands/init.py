from pathlib import Path
from typing import Annotated

import typer

from hil.cli.options import Json
from hil.cli.streams import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
    as_json: Json = False,
) -> None:
    """Write starter bench, suite and session files, and schemas for editors. Overwrites nothing."""
    from hil.cli.output.terminal import print_json
    from hil.cli.starter.folder import FORMAT, write_starters

    files = write_starters(folder)
    if as_json:
        written, kept = ([str(p) for p in files if files[p] is new] for new in (True, False))
        print_json({"format": FORMAT, "written": written, "kept": kept})
        return
    for path, new in files.items():
        say(f"wrote {path}" if new else f"kept  {path}, which was there already")
    print("Next, in that folder: hil doctor suite.yaml --bench bench.yaml")
