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
    "s": {
        1: "s sec secon second seconds 秒",
        1e-3: "ms msec millisecon",
        1e-6: "us μs",
        1e-9: "ns",
    },
    "m/s": {
        1: "m/s mps ms-1 m/sec meterpersecon 米/秒",
        KMH: "km/h kmh kph kmph km/hr kmh-1 kilometerperhour 公里/小时 千米/小时",
        0.44704: "mph",
        1852 / 3600: "knot knots kn kt kts",
        0.01: "cm/s",
    },
    "m/s^2": {1: "m/s^2 m/sec2 m/s/s m/ss mps2 ms-2 meterperseconsquar", GRAVITY: "g forceofgravi"},
    "rad": {
        1: "rad radian radians",
        0.001: "mrad",
        DEGREE: "deg ° degree degrees degreofarc 度 grad °N °E degN degE",
        DEGREE / 60: "arcmin minutes",
    },
    "rad/s": {
        1: "rad/s rad/sec radians/s radps",
        DEGREE: "deg/s °/s deg/sec degree/s degrees/s dps degps degreofarcpersecon 度/秒 "
        "grad/s grad/sec grad/sek grad/sekunde °/sec °/sek",
    },
    "rad/s^2": {1: "rad/s^2", DEGREE: "deg/s^2 °/s^2"},
    "1/m": {1: "1/m m-1", 0.001: "1/km"},
    "1/m^2": {1: "1/m^2 m-2"},
    "Nm": {1: "Nm newtometer", 0.01: "cNm centinewtometer"},
    "%": {1: "% percent percentage percecent prozent"},
    "V": {1: "V volt volts", 0.001: "mV"},
}
#: The unit of `steer_request`, by the file's `steering`.
STEERING_UNITS = {"torque": "Nm", "angle": "rad", "curvature": "1/m"}
#: How files say that a value has no unit.
_NO_UNIT = "- -- 1 null none n/a 0/1 on/off bool boolean flag bit"
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\[([^\[\]]*)\]|[(（]([^()（）]*)[)）]|(?: /|,| in) (\S+))")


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
    """What turns a value in `unit` into one in `wanted`. Raises ValueError with the remedy."""
    if _plain(unit) == _plain(wanted):
        return 1.0
    if not wanted:
        raise ValueError(f'it has no unit, so "{unit}" does not apply. Leave the unit out.')
    si, to_wanted = _KNOWN.get(_plain(wanted), (wanted, 1.0))  # a user's protocol may have its own
    if not fits(unit, wanted):
        choices = (spellings.split()[0] for spellings in _UNITS.get(si, {1: si}).values())
        # German files write Grad for degrees, which is only one letter from rad.
        remedy = suggest(re.sub("grad", "deg", unit, flags=re.IGNORECASE), choices)
        raise ValueError(f'"{unit}" is not a unit for a value in {wanted}. {remedy}')
    return _KNOWN[_plain(unit)][1] / to_wanted


def fits(unit: str, wanted: str) -> bool:
    """Whether both are known units of one quantity."""
    first, second = _KNOWN.get(_plain(unit)), _KNOWN.get(_plain(wanted))
    return bool(first and second and first[0] == second[0])


def is_unit(text: str) -> bool:
    return _plain(text) in _KNOWN


def bare_unit(unit: str) -> str:
    """Without brackets around it, and empty where it says that there is no unit."""
    bare = unit.strip().strip("[]() ")
    return "" if _plain(bare) in _NO_UNIT.split() else bare


def split_unit(heading: str) -> tuple[str, str]:
    """`Speed [km/h]` as name and unit. What stands in round brackets may be part of the name."""
    if len(heading) < 200 and (match := _IN_BRACKETS.fullmatch(heading)):
        unit = match[2] or match[3] or match[4] or ""
        if match[2] is not None or is_unit(unit) or not bare_unit(unit):
            return match[1].strip(), bare_unit(unit)
    return heading, ""


def split_suffix(name: str, wanted: str) -> tuple[str, str]:
    """`speed_kmh` as name and unit, where the last word is a unit for a value in `wanted`."""
    stem, _, last = name.replace(" ", "_").rpartition("_")
    return (stem, bare_unit(last)) if stem and fits(last, wanted) else (name, "")
