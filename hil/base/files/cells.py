"""Names and numbers as people and spreadsheets write them in a table's cells."""

import math
import re
import unicodedata

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", re.ASCII)
_UNMEASURED = re.compile(r"[-+]?(nan|inf(inity)?|1\.#\w+)|n/?a|n\.a\.|null|none|-+|—|#[\w/]+[!?]?")
_STATES = {"true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0, "yes": 1.0, "no": 0.0}
_LONGEST = 100


def plain(cell: str) -> str:
    """Without letter case, full-width forms, a typographic minus or space around it."""
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip().casefold()


def key_of(name: str) -> str:
    """What `DTLE left`, `dtle-left` and `dtle_left` have in common."""
    return re.sub(r"[\W_]", "", plain(name))


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_NUMBER.fullmatch(plain(cell)))


def number(cell: str, decimal: str = ".") -> float:
    """NaN for a cell that says it has no value. Raises ValueError with the cause."""
    text = plain(cell)[: _LONGEST + 1]
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if grouped[2] or grouped[3] or mark in "' ":
            text = text.replace(mark, "")
        elif mark != decimal:
            raise ValueError(f'"{cell}" may hold a decimal mark or a thousands separator')
    if len(text) <= _LONGEST and _NUMBER.fullmatch(text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else math.nan
    if text in _STATES:
        return _STATES[text]
    if _UNMEASURED.fullmatch(text):
        return math.nan
    raise ValueError(f"{cell!r:.40} is not a number")


def decimal_mark(cells: list[str], separator: str) -> str:
    numbers = [plain(cell) for cell in cells if is_number(cell)]
    commas = [n for n in numbers if "," in n and (separator != "," or not _GROUPED.fullmatch(n))]
    return "," if len(commas) > sum("." in n for n in numbers) else "."


# The date is skipped, so the order of its day and month does not matter.
_CLOCK = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T _]+|\d+ days?,? )?"
    r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d{1,12}|:\d{3})?)"
    r" ?([AP]M)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d))?",
    re.IGNORECASE,
)


def time_of_day(text: str) -> float | None:
    """Seconds since midnight, from `19:00:13.04` with or without a date and a zone."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    zone = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes)) if sign else 0
    return 3600 * hour + 60 * (int(minutes) - zone) + float(re.sub("[,:]", ".", seconds))
