"""The option by which a user has a campaign's Python protocol run again."""

from pathlib import Path
from typing import Annotated

import typer


def _run_files(paths: list[Path] | None) -> list[Path] | None:
    for path in paths or ():
        from hil.schema.own.python_file import name_file

        name_file(path)
    return paths


ProtocolFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--protocol-file",
        metavar="FILE",
        callback=_run_files,
        help="Run this Python file, which holds a protocol of the campaign. It is code.",
    ),
]
