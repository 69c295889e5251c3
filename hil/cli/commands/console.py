import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from hil.base.errors import InputError
from hil.cli.options import Assigned, BenchName
from hil.cli.protocol_file import ProtocolFiles
from hil.cli.streams import say


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="A running or finished campaign to attach to."),
    ] = None,
    bench: BenchName = "virtual",
    assigned: Assigned = None,
    protocol_files: ProtocolFiles = None,
) -> None:
    """Run and watch campaigns in the terminal. Closing it leaves them running."""
    from hil.cli.ending import to_type
    from hil.console.app import ConsoleApp
    from hil.console.model.setup import Setup
    from hil.results.folder import ResultsFolder

    setup = Setup(bench=bench, assigned=tuple(assigned or ()))
    if folder:
        ResultsFolder(folder)
        if setup != Setup():
            raise InputError(
                f"{folder}: a campaign keeps its bench and settings. Leave out --bench and --set."
            )
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("hil console needs a terminal. Use ssh -t, or in a script `hil run`.")
    app = ConsoleApp(folder, setup)
    gc.freeze()  # a collection that went through every library would be felt as a stutter
    app.run()
    if app.main_screen.alive:
        command = to_type("hil", "console", app.main_screen.folder)
        say(f"The campaign goes on. Attach to it again with: {command}")
    if app.return_code:  # Textual's own would be 1, which blames the ECU
        raise typer.Exit(3)
