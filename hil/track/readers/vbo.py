"""Racelogic VBO. Positions stay as the file has them: in minutes, with west positive."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from hil.base.errors import InputError
from hil.base.files.cells import key_of
from hil.base.files.table import COLUMN_LIMIT
from hil.base.files.text import MEGABYTE, as_utf8
from hil.base.samples import Samples
from hil.base.units import bare_unit, is_unit
from hil.track.readers.columns import CUT_SHORT, read_cells, to_column, too_wide
from hil.track.readers.log import Log, Signal, numbered
from hil.track.readers.stamps import DAY, from_hhmmss, put_in_order

KIND = "VBO"
_SHORT = {
    "satellites": "sats",
    "latitude": "lat",
    "longitude": "long",
    "lng": "long",
    "lon": "long",
}
#: The logger's own columns, for which `[channel units]` has no line.
_STANDARD = {
    **dict.fromkeys(("sats", "time", "vertvel", "verticalvelocity"), ""),
    **dict.fromkeys(("lat", "long"), "arcmin"),
    **dict.fromkeys(("longacc", "latacc"), "g"),
    "velocity": "km/h",
    "heading": "deg",
    "height": "m",
}


def read_vbo(path: Path, data: bytes) -> Log:
    text = as_utf8(data, path)
    marker = re.search(rb"(?im)^\[data\][ \t]*\n\s*", text[:MEGABYTE])
    if marker is None or marker.end() == len(text):
        raise InputError(f"{path}: this VBO file has no rows under [data]. It may be truncated.")
    start = marker.end()
    sections = _sections(text[: marker.start()].decode())
    first_line = text.count(b"\n", 0, start) + 1
    width = len(text[start : start + MEGABYTE].split(b"\n", 1)[0].split())
    names = _names(sections, width, f"{path}:{first_line}")
    keys = [_SHORT.get(key_of(name), key_of(name)) for name in names]
    if "time" not in keys:
        raise InputError(f"{path}: [column names] has no time. Export the file again with it.")

    *columns, extra = map(to_column, read_cells(path, text, start, width + 1, " "))
    if (wide := np.flatnonzero(~np.isnan(extra.values))).size:
        raise too_wide(path, first_line + int(wide[0]))
    rows = np.flatnonzero(~np.isnan(columns[0].values))
    cut = len(rows) > 1 and (np.isnan(columns[-1].values[rows[-1]]) or _ends_in_a_number(text))
    rows = rows[:-1] if cut else rows
    clock = columns[keys.index("time")]
    stamps = clock.values[rows]
    timed = (stamps >= 0) & (stamps <= 240_000) & (not clock.names)
    broken = rows[np.isnan(columns[-1].values[rows]) | ~timed]
    if broken.size or not rows.size:
        raise InputError(
            f"{path}:{first_line + int(broken[0] if broken.size else 0)}: expected {width} values "
            "with a time as HHMMSS.ss. Fix the line, or delete it."
        )
    time, order, notes = put_in_order(
        from_hhmmss(stamps) % DAY, lambda row: f"{path}:{first_line + rows[row]}"
    )
    rows = rows[order]
    # Without satellites a VBOX writes zeros. The count's upper bits are flags.
    lost = np.zeros(len(rows), bool)
    if {"sats", "lat", "long"} <= set(keys):
        sats, north, west = (columns[keys.index(k)].values[rows] for k in ("sats", "lat", "long"))
        lost = np.isin(sats, (0, 64, 128, 192)) & (north == 0) & (west == 0)
        lost &= not lost.all()  # then the file never had positions

    def read(index: int) -> Samples:
        values, fault = columns[index].values[rows], ""
        if (bad := columns[index].fault) and bad[0] <= rows.max():
            fault = f"{path}:{first_line + bad[0]}: in column {names[index]}, {bad[1]}."
        if keys[index] in ("lat", "long", "velocity", "heading", "height"):
            values[lost] = np.nan
        return Samples(time, values, fault=fault)

    units = _units(sections, keys)
    signals = [
        Signal(name, units[index], partial(read, index), ("long",) * (keys[index] == "long"))
        for index, name in enumerate(names)
        if index != keys.index("time")
    ]
    notes += [CUT_SHORT] if cut else []
    notes += [f"rows without satellites: {lost.sum()}"] if lost.any() else []
    span = float(time[0]), float(time[-1])
    return Log(path, KIND, numbered(signals), len(rows), *span, 0.0, tuple(notes))


def _sections(head: str) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, head.split("\n")):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].casefold(), [])
        elif line:
            lines.append(line)
    return sections


def _names(sections: dict[str, list[str]], width: int, place: str) -> list[str]:
    """`[column names]` is split at spaces, so a name that holds one is fixed from `[header]`."""
    header = sections.get("header", [])
    words = " ".join(sections.get("column names", [])).split()
    for parts in (line.split() for line in header[:COLUMN_LIMIT]):
        if len(parts) > 1 and width < len(words) <= COLUMN_LIMIT and parts[0] in words:
            starts = (i for i in range(len(words)) if words[i : i + len(parts)] == parts)
            if (at := next(starts, None)) is not None:
                words[at : at + len(parts)] = [" ".join(parts)]
    for names in (words, [_split_header(line)[0] for line in header]):
        if len(names) == width <= COLUMN_LIMIT:
            return names
    raise InputError(
        f"{place}: the row has {width} values, and [column names] has {len(words)} names. "
        "Check that the file is complete."
    )


def _split_header(line: str) -> tuple[str, str]:
    name, _, unit = line.rpartition(" ")
    return (name, bare_unit(unit)) if name and is_unit(unit) else (line, "")


def _units(sections: dict[str, list[str]], keys: list[str]) -> list[str]:
    header = [_split_header(line) for line in sections.get("header", [])]
    stated = {key_of(name): unit for name, unit in header}
    in_line = [unit for _, unit in header] if len(header) == len(keys) else [""] * len(keys)
    units = [
        stated.get(key) or (key != "time" and own) or _STANDARD.get(key, "")
        for key, own in zip(keys, in_line, strict=True)
    ]
    # `[channel units]` lists the added channels, which come last. Writers leave out blank units,
    # which shifts the rest, so the list is trusted only where it has a line for every one.
    listed = sections.get("channel units", [])
    added = [index for index, key in enumerate(keys) if key not in _STANDARD]
    for indices in (range(len(keys)), added):
        if len(listed) == len(indices):
            for index, unit in zip(indices, listed, strict=True):
                units[index] = units[index] or bare_unit(unit)
    return units


def _ends_in_a_number(text: bytes) -> bool:
    """Whether the last line is unfinished, and shorter than the even lines above it."""
    *above, last = (len(line.rstrip()) for line in text[-MEGABYTE:].split(b"\n")[-6:])
    return len(set(above)) == 1 and 0 < last < above[0]
