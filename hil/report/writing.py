"""Putting a file on disk, or saying plainly why it cannot be."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hil.base.errors import BenchError, InputError
from hil.base.files import atomic

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class NoRoom(InputError):
    """The place was right, and the machine could not finish what was asked."""

    exit_status = BenchError.exit_status


def write_whole(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(path, content)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in _NO_ROOM
        raise (NoRoom if full else InputError)(
            f"{path} cannot be written: {error.strerror}. "
            f"{'Make room' if full else 'Close it if it is open'}, or give --out another place."
        ) from None
