"""Units as loggers write them in headers, on top of those that a bench file knows."""

import re

from hil.base.files.cells import plain
from hil.base.units import factor

_SPELLINGS = {
    **dict.fromkeys(("-", "--", "1", "(null)", "null", "none", "n/a", "0/1", "on/off"), ""),
    **dict.fromkeys(("bool", "boolean", "flag", "bit"), ""),
    **dict.fromkeys(("°n", "°e", "degn", "dege", "grad"), "deg"),
    **dict.fromkeys(("degps", "grad/s", "degree/s"), "deg/s"),
    "radps": "rad/s",
    "msec": "ms",
    "m/sec2": "m/s^2",
    "m/sec^2": "m/s^2",
}
_KINDS = ("m", "s", "m/s", "m/s^2", "rad", "rad/s", "1/m", "Nm", "V")
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\[([^\[\]]*)\]|[(（]([^()（）]*)[)）]|(?: /|,| in) (\S+))")


def spelled(unit: str) -> str:
    """A logger's unit in a spelling that `factor` knows, if there is one."""
    bare = unit.strip().strip("[]() ")
    return _SPELLINGS.get(plain(bare), bare)


def fits(unit: str, wanted: str) -> bool:
    try:
        factor(spelled(unit), wanted)
    except ValueError:
        return False
    return True


def is_unit(text: str) -> bool:
    return any(fits(text, kind) for kind in _KINDS)


def split_unit(heading: str) -> tuple[str, str]:
    """`Speed [km/h]` as name and unit. What stands in round brackets may be part of the name."""
    if len(heading) < 200 and (match := _IN_BRACKETS.fullmatch(heading)):
        unit = match[2] or match[3] or match[4] or ""
        if match[2] is not None or is_unit(unit) or not spelled(unit):
            return match[1].strip(), spelled(unit)
    return heading, ""


def split_suffix(name: str, wanted: str) -> tuple[str, str]:
    """`speed_kmh` as name and unit, where the last word is a unit for a value in `wanted`."""
    stem, _, last = name.replace(" ", "_").rpartition("_")
    return (stem, spelled(last)) if stem and wanted and fits(last, wanted) else (name, "")
