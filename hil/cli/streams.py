"""Standard output and error that cannot change a command's exit status."""

import codecs
import errno
import io
import sys
from typing import Any

_STAND_INS = {"✓": "v", "✗": "x", "·": ".", "±": "+-", "²": "2", "³": "3", "…": "...", "×": "x"}


class _Pipe(io.FileIO):
    """Drops what nobody reads any more. Typer and Rich would exit with 1, which blames the ECU."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(data)


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """For a character that a legacy code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return character.encode(errors="surrogateescape"), error.start + 1
    return _STAND_INS.get(character, "?"), error.start + 1


def harden_streams() -> None:
    codecs.register_error("stand-in", _stand_in)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        stream.reconfigure(errors="stand-in")
        if stream is getattr(sys, f"__{name}__") and not stream.isatty():
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            wrapped = io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
            setattr(sys, name, wrapped)
