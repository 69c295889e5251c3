"""Loading what other packages add by entry point, and refusing what is faulty."""

from functools import cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points

from hil.base.errors import InputError


@cache
def installed(group: str) -> EntryPoints:
    """Looking reads a file of every installed package, so it is done once."""
    return entry_points(group=group)


def load(entry: EntryPoint) -> object:
    try:
        return entry.load()
    except Exception as error:  # a user's module may raise anything
        raise refusal(entry, f"it cannot be loaded ({type(error).__name__}: {error})") from None


def package_of(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.module


def refusal(entry: EntryPoint, fault: str) -> InputError:
    return InputError(
        f"{package_of(entry)}: entry point {entry.name} = {entry.value} in {entry.group}: {fault}. "
        "Fix the package, or uninstall it."
    )
