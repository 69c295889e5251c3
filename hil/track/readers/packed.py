"""A recording that is packed with gzip, bzip2 or xz, or alone in a zip file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from hil.base.errors import InputError, listed
from hil.base.files.text import MEGABYTE

_OPENERS = {rb"\x1f\x8b\x08": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ\0": lzma.open}
#: Other archives, which are refused by name.
_UNREAD = {b"7z\xbc\xaf": "7z", b"Rar!\x1a": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}


def unpacked(path: Path, data: bytes, limit: int) -> tuple[bytes, tuple[str, ...]]:
    """The content, and notes. A file that is not packed is returned as it is."""
    if kind := next((kind for mark, kind in _UNREAD.items() if data.startswith(mark)), None):
        raise InputError(f"{path}: this is a {kind} archive. Unpack it first.")
    content = io.BytesIO()
    try:
        if (stream := _open(path, data)) is None:
            return data, ()
        while block := stream.read1(MEGABYTE):
            if content.tell() + len(block) > limit:
                raise InputError(
                    f"{path}: it unpacks to over the limit of {limit / MEGABYTE:g} MB. Split it."
                )
            content.write(block)
    except EOFError:
        return content.getvalue(), ("the archive is truncated: what it holds up to there is read",)
    except (OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: this archive is damaged or locked. Copy it again, or unpack it first."
        ) from None
    return content.getvalue(), ()


def _open(path: Path, data: bytes) -> Any:
    for mark, opener in _OPENERS.items():
        if re.match(mark, data):
            return opener(io.BytesIO(data))  # type: ignore[operator]
    if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if "[Content_Types].xml" in names or "mimetype" in names:  # a workbook
        return None
    if len(names) != 1:
        raise InputError(
            f"{path}: this zip file holds {len(names)} files ({listed(names)}). "
            "Unpack it, and name one."
        )
    return archive.open(names[0])
