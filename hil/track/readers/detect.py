"""Any logger's file as a `Log`. Its content says what kind it is, whatever its name."""

import io
import re
from dataclasses import replace
from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, encoding_of, read_bytes
from hil.schema.mapping import SignalMapping
from hil.track.readers import ncom
from hil.track.readers.log import Log
from hil.track.readers.packed import unpacked

SIZE_LIMIT = 1024 * MEGABYTE
_HEAD = 1 << 16
_TEXT_KINDS = {
    "VBO": r"^\[(header|column names)\]\s*$",
    "candump": r"^[ \t]*(\([-\d :]+\.\d+\)[ \t]+\S+|[a-z]*can\d+)[ \t]+([rt]x . .[ \t]+)?"
    r"[0-9a-f]+(#|[ \t]+\[\d+\])",
    "ASC": r"^[ \t]*base[ \t]+(hex|dec)\b|^begin triggerblock"
    r"|^[ \t]*-?\d+\.\d+[ \t]+(\d+[ \t]+\w+[ \t]+[rt]x[ \t]+d|canfd[ \t]+\d+[ \t]+[rt]x)[ \t]",
    "TRC": r"^;\$fileversion|\A;#{5}",
    "SavvyCAN": r'^"?time ?stamp\W+id\W+extended\b',
    "python-can": r"^timestamp,arbitration_id,extended,remote,error,dlc,data\s*$",
}
_SUFFIXES = {".mf4": "MDF", ".mdf": "MDF", ".blf": "BLF", ".vbo": "VBO", ".trc": "TRC"}


def read_log(path: Path, time: SignalMapping | None = None, sheet: str | None = None) -> Log:
    """`time` and `sheet` are for tables. Each reader is imported when needed: some load slowly."""
    stored = read_bytes(path, SIZE_LIMIT)
    data, notes = unpacked(path, stored, SIZE_LIMIT)
    if not data:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    if (kind := _kind(data[:_HEAD], path)) == "MDF":
        from hil.track.readers.mdf import read_mdf

        finalised, source = data.startswith(b"MDF"), path if data is stored else io.BytesIO(data)
        del data, stored  # asammdf reads what it needs
        log = read_mdf(path, source, finalised)
    else:
        log = _read(path, data, kind, time, sheet)
    return replace(log, notes=(*notes, *log.notes))


def _read(
    path: Path, data: bytes, kind: str | None, time: SignalMapping | None, sheet: str | None
) -> Log:
    if kind is None:
        if promised := _SUFFIXES.get(path.suffix.lower()):
            raise InputError(
                f"{path}: it does not start as {promised} files do. Check that it is the right "
                "file, and that its name ends as it should."
            )
        from hil.track.readers.table import read_table

        return read_table(path, data, time, sheet)
    if kind == ncom.KIND:
        return ncom.read_ncom(path, data)
    if kind == "VBO":
        from hil.track.readers.vbo import read_vbo

        return read_vbo(path, data)
    if kind == "BLF":
        from hil.track.readers.blf import read_blf

        return read_blf(path, data)
    from hil.track.readers.can_text.formats import read_text_log

    return read_text_log(path, data, kind)


def _kind(head: bytes, path: Path) -> str | None:
    if head.startswith((b"MDF     ", b"UnFinMF ")):
        return "MDF"
    if head.startswith(b"LOGG") and b"\0" in head[:8]:
        return "BLF"
    if path.suffix.lower() == ".ncom" or len(ncom.find_packets(head)) > 2:
        return ncom.KIND
    text = head.decode(encoding_of(head)[0], "ignore").replace("\r", "\n").lstrip("\ufeff")
    flags = re.IGNORECASE | re.MULTILINE
    return next((kind for kind, mark in _TEXT_KINDS.items() if re.search(mark, text, flags)), None)
