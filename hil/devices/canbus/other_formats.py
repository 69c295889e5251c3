"""ARXML, KCD and SYM files, which cantools reads."""

import re
from pathlib import Path
from xml.etree import ElementTree

import cantools
from cantools.database.can import Message

from hil.base.errors import InputError
from hil.base.library_warnings import logged_warnings
from hil.devices.canbus.arxml import SplitFrames, split_frames

OTHER_FORMATS = (".arxml", ".kcd", ".sym")
_SYM_VERSION = re.compile(r"(?m)^FormatVersion=(\d+)\.\d+.*")
#: cantools reads only version 6, which spells these in another way.
_SYM_5_TO_6 = {
    _SYM_VERSION.pattern: "FormatVersion=6.0 // was 5",
    r"(?m)^DLC=": "Len=",
    r"(?m)^enum +": "Enum=",
}
#: What a parser runs into where the file lacks something. Their texts mean nothing to a user.
_SLIPS = (AttributeError, AssertionError, LookupError, TypeError, ArithmeticError, RecursionError)


def read_other(path: Path, text: str) -> tuple[list[Message], list[str], list[str]]:
    """The messages, the nodes' names, and warnings."""
    kind, remedy = path.suffix.lower()[1:], "Fix the file, or export it again."
    if "<!ENTITY" in text:
        raise InputError(f"{path}: XML entities are not read. Export the file without them.")
    if kind == "sym" and (version := _SYM_VERSION.search(text)) and version[1] != "6":
        remedy = f"It is SYM {version[1]}: save it as version 6 in PCAN Symbol Editor."
        if version[1] != "5":
            raise InputError(f"{path}: this version is not read. {remedy}")
        for old, new in _SYM_5_TO_6.items():
            text = re.sub(old, new, text)
    with logged_warnings("cantools") as logged:
        try:
            split = split_frames(text.lstrip()) if kind == "arxml" else SplitFrames(text)
            database = cantools.database.load_string(split.text, kind, strict=False)
            assert isinstance(database, cantools.database.can.Database)
            messages = split.joined(database.messages, logged)
        except Exception as error:  # cantools lets its parsers' own errors through
            raise InputError(f"{path}: {_cause(error, kind)}. {remedy}") from None
    # Names and ids that repeat are found later, for every format.
    warnings = [text for text in dict.fromkeys(logged) if not text.startswith("Overwriting")]
    if not messages:
        warnings.append("it has no CAN message. Check that it describes a CAN bus.")
    return messages, [node.name for node in database.nodes], [f"{path}: {w}" for w in warnings]


def _cause(error: Exception, kind: str) -> str:
    cause = getattr(error, f"e_{kind}", None) or error.__cause__ or error
    text = " ".join(str(cause).split())[:300].rstrip(".")
    if isinstance(cause, ElementTree.ParseError):
        return f"its XML is malformed ({text})"
    if isinstance(cause, _SLIPS) or text.startswith(("invalid literal", "could not convert")):
        return f"a part that {kind.upper()} files need is missing, or is not a number"
    return text
