"""The errors that reach a user. Each says where, what, and what to do."""

import difflib
from collections.abc import Iterable


class HilError(Exception):
    exit_status = 3


class InputError(HilError):
    """Bad arguments or files."""

    exit_status = 2


class BenchError(HilError):
    """The bench could not do what was asked. Never the ECU's failure."""


class EcuLost(BenchError):
    """The ECU fell silent, died or reset. The run is an error, and the incident stays on record."""


class Unanswered(BenchError):
    """The ECU refused a diagnostic request or did not answer it. The buses themselves work."""


class CheckFailed(AssertionError):
    """A script's check or wait failed. It is the ECU's failure, and so no HilError."""


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for a mistyped name: its nearest match, or else what there is."""
    names = {name.casefold(): name for name in known}
    if match := difflib.get_close_matches(str(word).casefold(), names, n=1):
        return f'Did you mean "{names[match[0]]}"?'
    return f"Choose from {listed(names.values(), 12)}." if names else "There is none."


def listed(names: Iterable[str], most: int = 4) -> str:
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more
