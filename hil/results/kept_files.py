"""Copies of the files that a folder's runs were driven with, in `files/CHECKSUM/NAME`."""

import hashlib
import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from hil.base.errors import InputError
from hil.base.files import atomic
from hil.base.files.text import MEGABYTE, read_bytes
from hil.results.stored_json import Damaged

FILES = "files"
_SIZE_LIMIT = 50 * MEGABYTE  # a database's, which is the largest
log = logging.getLogger(__name__)


def name_of(path: str) -> str:
    """Also of a path that was stored on another operating system."""
    return PureWindowsPath(path).name


def digest_of(path: Path) -> str:
    """Raises InputError."""
    return hashlib.sha256(read_bytes(path, _SIZE_LIMIT)).hexdigest()


def has_digest(path: Path, sha256: str) -> bool:
    with suppress(InputError, ValueError):
        return digest_of(path) == sha256
    return False


class KeptFiles:
    def __init__(self, folder: Path) -> None:
        """`folder` is a campaign's or a replay's."""
        self._folder = folder / FILES
        self._done: set[Path] = set()

    def place(self, path: str, sha256: str) -> Path:
        """Files of one name from different folders lie apart, unless they are the same."""
        return self._folder / sha256[:12] / name_of(path)

    def keep(self, files: Mapping[str, str], contents: Mapping[str, bytes] | None = None) -> None:
        """`files` has each path's SHA-256, and `contents` those that are on another computer.

        A copy that is lost or damaged is made again. Raises OSError.
        """
        for path, sha256 in files.items():
            if (place := self.place(path, sha256)) in self._done:
                continue
            if not has_digest(place, sha256):
                content = (contents or {}).get(path)
                with suppress(InputError):
                    content = read_bytes(Path(path), _SIZE_LIMIT) if content is None else content
                if content is None or hashlib.sha256(content).hexdigest() != sha256:
                    log.info("%s has changed or gone since it was read, so it is not kept", path)
                    continue
                place.parent.mkdir(parents=True, exist_ok=True)
                atomic.write_bytes(place, content)
            self._done.add(place)

    def checked(self, path: str, sha256: str, remedy: str) -> Path:
        """Raises Damaged unless the copy is as it was kept."""
        place = self.place(path, sha256)
        if not place.is_file():
            raise Damaged(place, "the file is missing", remedy)
        if not has_digest(place, sha256):
            raise Damaged(place, "the file does not match its checksum", remedy)
        return place
