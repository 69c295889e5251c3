"""The one place where a user's text file becomes a string."""

import codecs
import logging
import re
from functools import cache
from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.atomic import when_free
from hil.base.files.code_pages import code_page_of, decodes

MEGABYTE = 1 << 20
ZEROS_LIMIT = 64 * MEGABYTE
_STRAY = "adas-hil-stray-bytes"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file. Name the file itself.")
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path}: {size / MEGABYTE:.1f} MB is over the limit of {limit / MEGABYTE:g} MB "
                "for this kind of file. Check that it is the right one, or split it."
            )
        if size > ZEROS_LIMIT:
            _refuse_sparse_text(path)
        return when_free(path.read_bytes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit in the free memory. Split it.") from None


def _refuse_sparse_text(path: Path) -> None:
    """Block by block, so that a file of holes is refused before it fills the memory."""
    with path.open("rb") as file:
        if bytes(4) in file.read(4096).rstrip(b"\0"):  # a binary format, in which zeros are data
            return
        empty, zeros = bytes(MEGABYTE), 0
        while block := file.read(MEGABYTE):
            if (zeros := zeros + MEGABYTE * (block == empty)) > ZEROS_LIMIT:
                raise InputError(
                    f"{path}: its zero bytes are over the limit of {ZEROS_LIMIT // MEGABYTE} MB "
                    "for a text file. Cut them off, or copy the file again."
                )


def read_text(path: Path, limit: int) -> str:
    """A file's text with `\\n` line ends, from UTF-8, UTF-16 or a Windows code page."""
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    encoding, sure = encoding_of(data)
    try:
        text = data.decode(encoding, _STRAY if encoding == "utf-8" else "strict")
    except UnicodeError:
        raise InputError(f"{path}: its text is damaged. Save it again as UTF-8.") from None
    # A logger that loses power leaves the rest of its last block as zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or (data and not text and not data.strip(b"\0")):
        raise InputError(f"{path}: this is not a text file. Check that it is the right one.")
    if not sure:
        _warn_of_guess(path, encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(data: bytes, path: Path) -> bytes:
    """What `decode` gives, as UTF-8. A long log's ASCII body stays as it is, `\\r\\n` too."""
    cut = data.find(b"\n", 1 << 16) + 1
    blocks = (data[at : at + MEGABYTE] for at in range(cut, len(data), MEGABYTE))
    if not cut or b"\0" in data or not all(block.isascii() for block in blocks):
        return decode(data, path).encode()
    head = decode(data[:cut], path).encode()
    if head != data[:cut]:
        data = b"".join((head, memoryview(data)[cut:]))
    return data.rstrip(b"\x1a")


def encoding_of(data: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is beyond doubt."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, True
    head = data[:4096]
    if head.count(0) > len(head) // 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", True
    if data.isascii() or decodes(data, "utf-8"):
        return "utf-8", True
    # Text that was pasted in from another file leaves a few bytes that are not UTF-8.
    letters = re.findall(r"[^\0-\x7f]", data[: 4 * MEGABYTE].decode(errors="surrogateescape"))
    strays = sum("\udc80" <= letter <= "\udcff" for letter in letters)
    return ("utf-8", False) if 0 < 4 * strays <= len(letters) else code_page_of(data)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_western)


@cache  # once for each file
def _warn_of_guess(path: Path, encoding: str) -> None:
    logging.getLogger(__name__).warning(
        "warning: %s is not valid UTF-8, and its encoding is guessed as %s. If its text looks "
        "wrong, save it as UTF-8.",
        path,
        "UTF-8 with stray cp1252 bytes" if encoding == "utf-8" else encoding,
    )
