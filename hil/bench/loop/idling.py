"""Keeping a real ECU's buses alive between runs."""

import threading
from collections.abc import Callable

from hil.base.errors import BenchError
from hil.bench.loop.inquiry import inquire
from hil.bench.loop.loop import Loop


class Idling:
    """Calls `cruise`, which ticks the loop, on a thread until `stop`."""

    def __init__(self, loop: Loop, cruise: Callable[[], None]) -> None:
        self._loop, self._cruise = loop, cruise
        self._fault: BenchError | None = None
        self._inquiring = True
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="idling", daemon=True)
        self._thread.start()

    def stop(self, for_run: bool) -> BenchError | None:
        """Hand the loop back, with what went wrong meanwhile. Only a run waits for its cause."""
        self._inquiring = for_run
        self._stopping.set()
        self._thread.join()
        return self._fault

    def _work(self) -> None:
        loop = self._loop
        try:
            while not self._stopping.is_set():
                self._cruise()
                loop.reception.require_talking(loop.now, "fell silent between runs")
        except BenchError as fault:
            self._fault = loop.cause_of(inquire(fault, loop, self._cruise_on))

    def _cruise_on(self) -> None:
        if not self._inquiring:
            raise BenchError("the bench is disconnecting")
        self._cruise()
