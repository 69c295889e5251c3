"""What keeps the fixed cost of a command low."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@cache
def prepare_process() -> None:
    """Before numpy is imported."""
    # OpenBLAS starts a thread for each core, which by default spins long before it sleeps.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    atexit.register(gc.freeze)  # or the interpreter would walk through every module to end


@contextmanager
def loading() -> Iterator[None]:
    """For imports, whose objects last: no collection walks through them, now or later."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()
