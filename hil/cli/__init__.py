"""The `hil` command."""

import importlib
import pkgutil
import signal
import sys
import traceback
from typing import Annotated

import typer

from hil.base.errors import HilError
from hil.cli import commands
from hil.cli.startup import prepare_process
from hil.cli.streams import harden_streams, output_problem, say


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"adas-hil {version('adas-hil')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release and exit.")
    ] = False,
) -> None:
    """Those that stand before a command."""


def build() -> typer.Typer:
    app = typer.Typer(
        help="Test an ADAS ECU by IVISTA, EU and Euro NCAP protocols, or by cases of your own.",
        epilog="Exit status: 0 nothing failed; 1 the ECU failed something; 2 bad arguments or "
        "files; 3 the bench could not finish what was asked.",
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name, short_help=command.__doc__)(command)  # wrapped, and not cut off
    return app


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prepare_process()
    harden_streams()
    try:
        build()(prog_name="hil")
    except HilError as error:
        say(error, stderr=True)
        sys.exit(error.exit_status)
    except MemoryError:
        print("hil ran out of memory. Split the input, or use a larger machine.", file=sys.stderr)
        sys.exit(HilError.exit_status)
    except Exception:  # Python's own status would be 1, which blames the ECU
        traceback.print_exc()
        sys.exit(HilError.exit_status)
    finally:
        if problem := output_problem():
            print(problem, file=sys.stderr)
            sys.exit(HilError.exit_status)
