"""Keeping a real ECU's buses alive between runs."""

import threading

from hil.errors import BenchError
from hil.loop.loop import Loop
from stimulus.lead_in import LeadIn
from stimulus.scenario import Start


class Idling:
    """Ticks the loop on a thread, the robot cruising on in its lane, until `stop`."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._fault: BenchError | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="idling", daemon=True)
        self._thread.start()

    def stop(self) -> BenchError | None:
        """Hand the loop back, with what went wrong meanwhile."""
        self._stopping.set()
        self._thread.join()
        return self._fault

    def _work(self) -> None:
        loop, world = self._loop, self._loop.world
        cruise = LeadIn(world, Start(world.motion.speed, lanes=world.road.lanes))
        try:
            while not self._stopping.is_set():
                cruise.step()
                loop.tick()
                loop.reception.require_talking(loop.now, "fell silent between runs")
        except BenchError as fault:
            self._fault = fault
