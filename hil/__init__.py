"""All that touches the outside: files, CAN, ZeroMQ, instruments, the loop and the command line."""

import importlib
from typing import TYPE_CHECKING

from hil.base.errors import BenchError, CheckFailed, EcuLost, HilError, InputError

__all__ = [
    "Bench",
    "BenchError",
    "CheckFailed",
    "Drive",
    "EcuLost",
    "HilError",
    "InputError",
    "Run",
]

if TYPE_CHECKING:
    from hil.api import Bench, Drive, Run
else:

    def __getattr__(name):
        """The API loads when it is first used: every command imports this package."""
        if name in __all__:
            return getattr(importlib.import_module("hil.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
