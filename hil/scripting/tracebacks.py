"""pytest is to show a failure at the script's own line, and only a fault of ours in full."""

from hil.base.errors import CheckFailed, HilError


def is_meant(info: object) -> bool:
    """For a module's `__tracebackhide__`. `info` is pytest's record of an exception, or None."""
    return isinstance(getattr(info, "value", None), CheckFailed | HilError)
