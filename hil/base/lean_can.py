"""Importing python-can in a tenth of its usual time, for a process that only drives a bench."""

import importlib
import sys


def import_can_without_mf4() -> None:
    """It loads asammdf and pandas for its MF4 writer. That writer is then of no use."""
    if "can" in sys.modules or "asammdf" in sys.modules:
        return
    sys.modules["asammdf"] = None  # type: ignore[assignment]
    try:
        importlib.import_module("can")
    finally:
        del sys.modules["asammdf"]
