"""A DBC file's text as statements. What is malformed is skipped, unless it states a layout."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hil.base.errors import InputError

NUMBER = r"[-+]?(?:\d{1,309}+\.?\d*+|\.\d++)(?:[eE][-+]?\d{1,3})?"
# A backslash before the last quote of a statement is a backslash, as in a Windows path.
TEXT = r'"(?:[^"\\]++|\\"(?![ \t]*;[ \t]*$)|\\)*+"'
_NAME = r"\w[\w./-]*+"
# The range moves no bits, so it may be absurd, empty or missing.
_LIMIT = r"[\w.+-]*+"
_WHOLE = r"\d{1,10}(?!\d)"
_VALUE = rf"(?:{NUMBER}|{TEXT})"
_OBJECT = rf"(?:BO_\s+({_WHOLE})|SG_\s+({_WHOLE})\s+({_NAME})|BU_\s+(\w+)|(EV_)\s+\w+)?"
_PAIRS = rf"(?:\s*{NUMBER}\s*{TEXT})*+"

#: What follows each keyword, for statements that end with their line. A space is any blank run.
_LINES = {
    "VERSION": r"[^\n]*",
    "NS_": r" :?(?:\s++(?!B[SOU]_\b)[A-Z_]++(?=[A-Z_\x20\t]{0,500}$))*",
    "BS_": r"[^\n]*",
    "BU_": r" :?([^\n]*(?:\n[^\S\n]+\w+ $)*)",
    "BO_": rf" ({_WHOLE}) ({_NAME}) : (\d{{1,4}})\b ((?:{_NAME})?)(?: , {_NAME})*+ ;? (?://.*)?$",
    "SG_": (
        rf" ({_NAME}) (M|m\d{{0,10}}M?)? :\s*({_WHOLE}) \| ({_WHOLE}) @ ([01]) ([-+])"
        rf"\s*\( ({NUMBER}) , ({NUMBER}) \)(?:\s*\[ ({_LIMIT}) \| ({_LIMIT}) \])?"
        r'(?:\s*"([^\n]*)"|(?= $))((?:[\w,.-]|[^\S\n]|(?<=,)\n(?! (?:SG|BO)_\b))*+);? (?://.*)?$'
    ),
}
#: The same for those that end with a semicolon.
_CLOSED = {
    "CM_": rf"\s*+{_OBJECT}\s*({TEXT})",
    "BA_": rf"\s*({TEXT})\s*+{_OBJECT}\s*({_VALUE})",
    "BA_DEF_": rf"\s*+(?:(?:BO|SG|BU|EV)_)?\s*({TEXT})\s*\w++((?:[\s,]*+{_VALUE})*+)",
    "BA_DEF_DEF_": rf"\s*({TEXT})\s*({_VALUE})",
    "VAL_": rf"\s*(?:({_WHOLE})\s+)?({_NAME})(?:[ \t]+([^\W\d]\w*)|({_PAIRS}))",
    "VAL_TABLE_": rf"\s*(\w++)({_PAIRS})",
    "BO_TX_BU_": rf"\s*({_WHOLE})\s*:([\w, \t]*+)",
    "SIG_VALTYPE_": rf"\s*({_WHOLE})\s+({_NAME})\s*+:?\s*([012])",
    "SG_MUL_VAL_": rf"\s*({_WHOLE})\s+({_NAME})\s+({_NAME})((?:[\s,]+{_WHOLE}\s*-\s*{_WHOLE})++)",
    **dict.fromkeys(
        (
            *("EV_", "ENVVAR_DATA_", "EV_DATA_", "SIG_GROUP_", "SGTYPE_", "SGTYPE_VAL_"),
            *("BA_REL_", "BA_DEF_REL_", "BA_DEF_DEF_REL_", "BA_SGTYPE_", "BA_DEF_SGTYPE_"),
            *("CAT_", "CAT_DEF_", "FILTER", "SIG_TYPE_REF_", "SIGTYPE_VALTYPE_", "NS_DESC_"),
        ),
        rf'(?:[^";\n]++|{TEXT})*+',
    ),
}
#: A mistake in one of these would move bits, so it is never fixed.
_LAYOUT_FORMS = {
    "BO_": "BO_ 256 Name: 8 Sender",
    "SG_": 'SG_ Name : 0|8@1+ (1,0) [0|255] "unit" Receiver',
    "SIG_VALTYPE_": "SIG_VALTYPE_ 256 Name : 1;",
    "SG_MUL_VAL_": "SG_MUL_VAL_ 256 Name Multiplexer 0-3;",
}

_PATTERNS = {
    **{key: re.compile(form.replace(" ", r"[^\S\n]*+"), re.M) for key, form in _LINES.items()},
    **{key: re.compile(rf"{form}\s*;", re.M) for key, form in _CLOSED.items()},
}
_UNCLOSED = {key: re.compile(rf"{form}\s*\Z", re.M) for key, form in _CLOSED.items()}
_NEXT_STATEMENT = re.compile(rf"\n(?=[^\S\n]*+(?:{'|'.join(_PATTERNS)})\b)")
_OPENING = re.compile(r"(?:[\s;\ufeff]++|//(?![^\n]*BO_)[^\n]*)*+(\w*)")


@dataclass(frozen=True, slots=True)
class Statement:
    line: int
    keyword: str  # empty for text that is no statement
    fields: tuple[str, ...]


class Problems:
    """What is wrong with a file, by line."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._found: list[tuple[int, str]] = []

    def warn(self, line: int, text: str) -> None:
        self._found.append((line, text))

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{self._path}:{line}: {text}")

    @property
    def warnings(self) -> list[str]:
        return [f"{self._path}:{line}: {text}" for line, text in sorted(self._found)]


def statements(text: str, problems: Problems) -> Iterator[Statement]:
    at, counted, line = 0, 0, 1
    while (opening := _OPENING.match(text, at)) and opening.start(1) < len(text):
        keyword, start, at = opening[1], opening.start(1), opening.end()
        line, counted = line + text.count("\n", counted, start), start
        match = _PATTERNS[keyword].match(text, at) if keyword in _PATTERNS else None
        if match:
            at = match.end()
            yield Statement(line, keyword, match.groups(""))
            continue
        following = _NEXT_STATEMENT.search(text, at)
        end = following.start() if following else len(text)
        if keyword in _UNCLOSED and (match := _UNCLOSED[keyword].match(text, at, end)):
            problems.warn(line, f"this {keyword} statement lacks its semicolon; read all the same.")
            yield Statement(line, keyword, match.groups(""))
        elif keyword in _LAYOUT_FORMS:
            raise problems.error(
                line,
                f"this {keyword} statement is malformed, and a layout is never guessed. "
                f"Write it as {_LAYOUT_FORMS[keyword]}",
            )
        else:
            last = line + text[start:end].rstrip().count("\n")
            what = f"a malformed {keyword} statement" if keyword in _PATTERNS else "stray text"
            extent = f", to line {last}" if last > line else ""
            problems.warn(line, f"skipped {what}{extent}.")
            if keyword not in _PATTERNS:
                yield Statement(line, "", ())
        at = end


def value(written: str) -> str | float:
    """A quoted text or a number, whole where it can be."""
    return unquoted(written) if written.startswith('"') else number(written)


def unquoted(written: str) -> str:
    return written[1:-1].replace('\\"', '"')


def number(written: str) -> float:
    return int(written) if written.lstrip("+-").isdecimal() else float(written)
