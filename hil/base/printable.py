"""Users' text, such as a file's name, in a form that cannot steer a terminal or break a file."""

import re

#: Control characters but tab and newline, and those that turn the direction of the text round.
_CONTROLS = "\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff"
_UNPRINTABLE = re.compile(f"[{_CONTROLS}\ud800-\udfff]")
_UNPRINTABLE_BUT_BYTES = re.compile(f"[{_CONTROLS}\ud800-\udc9f\udd00-\udfff]")
_LINE_BREAKS = re.compile("[\n\u2028\u2029]")


def printable(text: str, keep_bytes: bool = False) -> str:
    """With such characters written as escapes, like `\\x1b`.

    `keep_bytes` spares the bytes of a name that the locale cannot decode, unless they are controls.
    """
    pattern = _UNPRINTABLE_BUT_BYTES if keep_bytes else _UNPRINTABLE
    return pattern.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: object) -> str:
    """With line breaks written as escapes, so that a name cannot pose as a line of its own."""
    return _LINE_BREAKS.sub(lambda match: ascii(match[0])[1:-1], str(text))
