"""Importing python-can without asammdf and pandas, which are most of that import's time."""

import importlib
import sys
from typing import Any


def import_can_without_mf4() -> None:
    """Only its MF4 reader and writer need those two. They load them if a plug-in ever uses one."""
    if "can" in sys.modules or "asammdf" in sys.modules:
        return
    sys.modules["asammdf"] = None  # type: ignore[assignment]
    try:
        import can
    finally:
        del sys.modules["asammdf"]
    for kind in (can.MF4Reader, can.MF4Writer):
        _complete_at_first_use(kind)


def _complete_at_first_use(kind: Any) -> None:
    initialise = kind.__init__

    def complete(*arguments: Any, **keys: Any) -> None:
        kind.__init__ = initialise
        importlib.reload(sys.modules[kind.__module__])  # which fills in the names that it uses
        initialise(*arguments, **keys)

    kind.__init__ = complete
