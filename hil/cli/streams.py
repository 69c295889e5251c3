"""Standard output and error that raise no error, and let no user's text steer the terminal."""

import codecs
import errno
import io
import logging
import sys
from typing import Any, TextIO

from hil.base.printable import one_line, printable

_STAND_INS = {"✓": "v", "✗": "x", "·": ".", "±": "+-", "²": "2", "³": "3", "…": "...", "×": "x"}


class _Pipe(io.FileIO):
    """Drops what cannot be written. Typer and Rich would exit with 1, which blames the ECU."""

    problem = ""  # other than a reader that has had enough

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                self.problem = error.strerror or repr(error)
            return len(data)


class _Printable:
    """A text stream that writes control characters as escapes."""

    def __init__(self, stream: TextIO) -> None:
        self.unfiltered = stream

    def write(self, text: str) -> int:
        self.unfiltered.write(for_terminal(text) if isinstance(text, str) else text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return one_line(record.message)


def say(*lines: object, stderr: bool = False) -> None:
    """Print each on exactly one line, whatever the names in it hold."""
    for line in lines:
        print(one_line(line), file=sys.stderr if stderr else sys.stdout, flush=True)


def for_terminal(text: str) -> str:
    return printable(text, keep_bytes=True)


def unfiltered(stream: TextIO) -> TextIO:
    """For those who draw with control characters of their own."""
    return stream.unfiltered if isinstance(stream, _Printable) else stream


def output_problem() -> str:
    """Why standard output has lost something that a reader was waiting for, if it has."""
    if sys.stdout:
        sys.stdout.flush()
    pipe = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(pipe, _Pipe) and pipe.problem:
        return f"Standard output cannot be written: {pipe.problem}. Send it to another place."
    return ""


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """For a character that a legacy code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return character.encode(errors="surrogateescape"), error.start + 1
    return _STAND_INS.get(character, "?"), error.start + 1


def harden_streams() -> None:
    codecs.register_error("stand-in", _stand_in)
    if logging.lastResort:  # which prints the warnings
        logging.lastResort.setFormatter(_OneLine())
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stand-in")
            if stream is getattr(sys, f"__{name}__") and not stream.isatty():
                pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
                stream = io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
        if stream is not None:
            setattr(sys, name, _Printable(unfiltered(stream)))
