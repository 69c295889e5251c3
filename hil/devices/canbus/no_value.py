"""The entries of a value table that stand for no value, such as "SNA"."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from hil.base.units import bare_unit

if TYPE_CHECKING:
    from cantools.database.can import Signal

_SNA = r"\bsna\b|signal ?(is ?)?(not ?avail|unavail|invalid)"
_NOT_AVAILABLE = (
    r"\bn ?a\b|not ?avail|unavail|invalid|not ?valid|unknown|undefined|no ?(data|value|signal|info)"
    r"|ung(ü|ue|u)ltig|nicht ?verf|kein ?wert|无效|不可用|未知"
)
_NOTHING_SEEN = (
    r"\b(no|kein\w*) ?(\w+ )?(obje[ck]t|target|lead|line|lane|vehicle|ziel|detect)|not ?detected"
    r"|out ?of ?range|freifahrt|无目标"
)
_FAULT = (
    r"(?<!no )(?<!kein )\b(error|fault|fail|fehler|init)|not ?used|reserved|(?<!无)(故障|错误)|初始"
)
_STATE_BITS = 7
_MOST_NAMES = 10  # a wide signal with more is a list of states too
#: Codes lie in this share of the raw values, at either end. J1939 keeps the top 2 % for them.
CODE_SHARE = 0.02


def no_value_codes(names: Mapping[float, str], bits: int, physical: bool) -> dict[float, str]:
    """Of a value table by raw code, the entries that say that there is no value.

    `physical` is for a signal with a unit or a scale. A small one without is a state, of which
    `not available` or `fault` may well be one: "LKA not available" says something true.
    """
    is_state, top = not physical and bits <= _STATE_BITS, (1 << bits) - 1

    def says_so(code: float, name: str) -> bool:
        words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).casefold()
        if re.search(_SNA, words):
            return bits > 1
        if not physical and (is_state or len(names) > _MOST_NAMES or code < top * (1 - CODE_SHARE)):
            return bits > 1 and code == top and bool(re.search(_NOT_AVAILABLE, words))
        # A true 0 is often called `init`.
        patterns = (_NOT_AVAILABLE, _NOTHING_SEEN, *[_FAULT] * bool(code))
        return any(re.search(pattern, words) for pattern in patterns)

    return {code: name for code, name in names.items() if says_so(code, name)}


def codes_of(signal: "Signal") -> dict[float, str]:
    """Those of a database's signal, with the invalid value that an ARXML may state."""
    names: dict[float, str] = {code: str(name) for code, name in (signal.choices or {}).items()}
    scaled = signal.scale != 1 or signal.offset != 0 or signal.is_signed
    codes = no_value_codes(names, signal.length, scaled or bool(bare_unit(signal.unit or "")))
    if signal.raw_invalid is not None:
        codes.setdefault(signal.raw_invalid, "invalid value")
    # A code that does not fit the signal never comes.
    lowest = -(1 << signal.length - 1) * signal.is_signed
    return {
        code: name
        for code, name in codes.items()
        if lowest <= code < 1 << signal.length and not code % 1
    }
