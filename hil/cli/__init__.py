"""The `hil` command."""

import importlib
import io
import pkgutil
import signal
import sys
import traceback

import typer

from hil.cli import commands
from hil.errors import HilError


def build() -> typer.Typer:
    app = typer.Typer(
        help="Run IVISTA ADAS protocols against an ECU, and score them.",
        epilog="Exit status: 0 nothing failed; 1 the ECU failed something; 2 bad arguments or "
        "files; 3 the bench could not finish what was asked.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(
            importlib.import_module(f"{commands.__name__}.{module.name}").command
        )
    return app


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):  # a legacy code page must not crash a score table
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build()(prog_name="hil")
    except HilError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception:  # Python's own status would be 1, which blames the ECU
        traceback.print_exc()
        sys.exit(HilError.exit_status)
