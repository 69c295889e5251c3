"""A bench that drives one run after another, and connects again after a fault."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from evaluation.trace import Trace
from hil.config.bench import BenchConfig
from hil.errors import BenchError
from hil.loop.connection import Connection
from hil.loop.idling import Idling
from hil.loop.loop import Loop
from hil.loop.recording import BenchFault, Recording, Traffic
from hil.loop.run import Observer, Run
from stimulus.lead_in import place_at
from stimulus.scenario import Scenario
from stimulus.vehicle import Vehicle
from stimulus.world import World


class Bench:
    """It connects at the first run. Close it when done."""

    def __init__(self, config: BenchConfig) -> None:
        self.config = config
        self.observer: Observer | None = None
        self._connection: Connection | None = None
        self._loop: Loop | None = None
        self._idling: Idling | None = None
        self._proven: set[str] = set()

    def drive(self, scenario: Scenario, vehicle: Vehicle, seed: int) -> Recording:
        """Drive one run. A bench fault does not raise: it is in the recording."""
        try:
            connection, loop = self._take_loop(scenario, vehicle, seed)
        except BenchError as error:
            self.close()
            return Recording(Trace({}), Traffic(), time.time(), fault=BenchFault.of(error))
        run = Run(self.config, connection, loop, scenario, self.observer)
        with _undisturbed():
            run.drive()
        if connection.realtime and not run.broke:
            self._idling = Idling(loop)
        recording = run.recording(self._proven)
        if run.broke:
            self.close()
        return recording

    def close(self) -> None:
        idling, connection = self._idling, self._connection
        self._idling = self._connection = self._loop = None
        self._proven = set()
        if idling:
            idling.stop()
        if connection:
            connection.close()

    def _take_loop(
        self, scenario: Scenario, vehicle: Vehicle, seed: int
    ) -> tuple[Connection, Loop]:
        idling, self._idling = self._idling, None
        if idling and (fault := idling.stop()):
            raise fault
        file = self.config.file
        connection = self._connection = self._connection or Connection(self.config)
        restart = not connection.realtime and file.link.restart_each_run
        if self._loop is None or restart:
            world = World(vehicle, file.period / 1e9, file.steering)
            if restart:
                place_at(world, scenario.start)
            self._loop = Loop(self.config, connection, world, seed)
            self._proven = set()
            connection.switch_on(seed)
        elif self._loop.world.vehicle != vehicle:
            self._loop.world.change_vehicle(vehicle)
        return connection, self._loop


@contextmanager
def _undisturbed() -> Iterator[None]:
    """No garbage collection in a live run, and no long wait for another thread to yield."""
    collecting, interval = gc.isenabled(), sys.getswitchinterval()
    gc.disable()
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        if collecting:
            gc.enable()
