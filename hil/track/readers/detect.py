"""Any logger's file as a `Log`. Its content says what kind it is, whatever its name."""

import re
from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, encoding_of, read_bytes
from hil.schema.mapping import SignalMapping
from hil.track.readers import ncom
from hil.track.readers.log import Log

SIZE_LIMIT = 1024 * MEGABYTE
_HEAD = 1 << 16
_TEXT_KINDS = {
    "VBO": r"^\[(header|column names)\]\s*$",
    "candump": r"\A\s*\(\d+\.\d+\)[ \t]+\S+[ \t]+[0-9a-f]+(#|[ \t]+\[)",
    "ASC": r"^base[ \t]+(hex|dec)\b|^begin triggerblock",
    "TRC": r"^;\$fileversion|\A;#{5}",
    "SavvyCAN": r'\A"?time stamp\W+id\W+extended\b',
}
_SUFFIXES = {".mf4": "MDF", ".mdf": "MDF", ".blf": "BLF", ".vbo": "VBO", ".trc": "TRC"}


def read_log(path: Path, time: SignalMapping | None = None, sheet: str | None = None) -> Log:
    """`time` and `sheet` are for tables. Each reader is imported when needed: some load slowly."""
    data = read_bytes(path, SIZE_LIMIT)
    if not data:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    kind = _kind(data[:_HEAD], path)
    if kind is None:
        if promised := _SUFFIXES.get(path.suffix.lower()):
            raise InputError(
                f"{path}: it does not start as {promised} files do. Check that it is the right "
                "file, and that its name ends as it should."
            )
        from hil.track.readers.table import read_table

        return read_table(path, data, time, sheet)
    if kind == "MDF":
        from hil.track.readers.mdf import read_mdf

        del data
        return read_mdf(path)
    if kind == ncom.KIND:
        return ncom.read_ncom(path, data)
    if kind == "VBO":
        from hil.track.readers.vbo import read_vbo

        return read_vbo(path, data)
    from hil.track.readers.can_log import read_blf, read_text_log

    return read_blf(path, data) if kind == "BLF" else read_text_log(path, data, kind)


def _kind(head: bytes, path: Path) -> str | None:
    if head.startswith((b"MDF     ", b"UnFinMF ")):
        return "MDF"
    if head.startswith(b"LOGG") and b"\0" in head[:8]:
        return "BLF"
    if path.suffix.lower() == ".ncom" or len(ncom.find_packets(head)) > 2:
        return ncom.KIND
    text = head.decode(encoding_of(head), "ignore").replace("\r", "\n")
    flags = re.IGNORECASE | re.MULTILINE
    return next((kind for kind, mark in _TEXT_KINDS.items() if re.search(mark, text, flags)), None)
