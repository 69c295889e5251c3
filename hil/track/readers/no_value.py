"""Codes that stand for no value: those named so, and those outside a database's range."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array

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
#: A signal that takes this many values outside its range is measuring there.
_MANY_VALUES = 10
#: Codes lie in this share of the raw values, at either end. J1939 keeps the top 2 % for them.
_CODE_SHARE = 0.02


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
        if not physical and (
            is_state or len(names) > _MANY_VALUES or code < top * (1 - _CODE_SHARE)
        ):
            return bits > 1 and code == top and bool(re.search(_NOT_AVAILABLE, words))
        # A true 0 is often called `init`.
        patterns = (_NOT_AVAILABLE, _NOTHING_SEEN, *[_FAULT] * bool(code))
        return any(re.search(pattern, words) for pattern in patterns)

    return {code: name for code, name in names.items() if says_so(code, name)}


def outside_range(
    raw: Array, allowed: tuple[float, float], bit_range: tuple[float, float], placeholder: bool
) -> tuple[NDArray[np.bool_], int]:
    """Which raw values are no samples, and how many are kept because the range cannot be right.

    `placeholder` is for a range such as 0 to 65535 on a scaled signal, which nobody has filled in.
    """
    outside = (raw < allowed[0]) | (raw > allowed[1])
    margin = max(_CODE_SHARE * bit_range[1] - _CODE_SHARE * bit_range[0], 1)
    inner = outside & (raw > bit_range[0] + margin) & (raw < bit_range[1] - margin)
    if inner.any() and (placeholder or len(np.unique(raw[inner])) >= _MANY_VALUES):
        return outside & ~inner, int(np.count_nonzero(inner))
    return outside, 0
