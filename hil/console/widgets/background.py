"""Slow work beside the screen."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from hil.base.errors import HilError

T = TypeVar("T")


async def beside(work: Callable[[], T]) -> T:
    """In a thread that quitting does not wait for. Whatever goes wrong is raised as HilError."""
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except HilError as error:
            future.set_exception(error)
        except Exception as error:  # it belongs in a message: the console must stay up
            future.set_exception(HilError(f"The console's own software raised {error!r}."))

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
