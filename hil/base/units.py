"""Units as DBC files, loggers and people spell them."""

import re
import unicodedata

from evaluation.units import DEGREE, GRAVITY, KMH
from hil.base.errors import suggest

#: By SI unit: the factor to it, and the spellings of each unit.
_UNITS: dict[str, dict[float, str]] = {
    "m": {
        1: "m meter metre meters metres 米",
        0.01: "cm",
        0.001: "mm",
        1000: "km kilometer",
        0.3048: "ft feet",
    },
    "s": {1: "s sec secon second seconds 秒", 0.001: "ms millisecon", 1e-6: "us μs", 1e-9: "ns"},
    "m/s": {
        1: "m/s mps ms-1 m/sec meterpersecon 米/秒",
        KMH: "km/h kmh kph kmph km/hr kmh-1 kilometerperhour 公里/小时 千米/小时",
        0.44704: "mph",
        1852 / 3600: "knot knots kn kt kts",
        0.01: "cm/s",
    },
    "m/s^2": {1: "m/s^2 m/s/s m/ss mps2 ms-2 meterperseconsquar", GRAVITY: "g forceofgravi"},
    "rad": {
        1: "rad radian radians",
        0.001: "mrad",
        DEGREE: "deg ° degree degrees degreofarc 度",
        DEGREE / 60: "arcmin minutes",
    },
    "rad/s": {
        1: "rad/s rad/sec radians/s",
        DEGREE: "deg/s °/s deg/sec degrees/s dps degreofarcpersecon 度/秒",
    },
    "1/m": {1: "1/m m-1", 0.001: "1/km"},
    "1/m^2": {1: "1/m^2 m-2"},
    "Nm": {1: "Nm newtometer", 0.01: "cNm centinewtometer"},
    "V": {1: "V volt volts", 0.001: "mV"},
}


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold().replace("−", "-")
    return re.sub(r"^unit_|[\s^*·()\[\]]", "", text)


_KNOWN = {
    _plain(spelling): (si, float(factor))
    for si, units in _UNITS.items()
    for factor, spellings in units.items()
    for spelling in spellings.split()
}


def factor(unit: str, wanted: str) -> float:
    """What turns a value in `unit` into one in `wanted`. Raises ValueError with the cure."""
    if _plain(unit) == _plain(wanted):
        return 1.0
    if not wanted:
        raise ValueError(f'it has no unit, so "{unit}" does not apply. Leave the unit out.')
    si, to_wanted = _KNOWN[_plain(wanted)]
    kind, to_si = _KNOWN.get(_plain(unit), ("", 0.0))
    if kind != si:
        choices = (spellings.split()[0] for spellings in _UNITS[si].values())
        raise ValueError(
            f'"{unit}" is not a unit for a value in {wanted}. {suggest(unit, choices)}'
        )
    return to_si / to_wanted
