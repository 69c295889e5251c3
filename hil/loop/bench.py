"""A bench that drives one run after another, and connects again after a fault."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from evaluation.trace import Trace
from hil.config.bench import BenchConfig
from hil.errors import BenchError
from hil.instruments.guard import GuardedSupply
from hil.loop.blame import reassign_blame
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
    """It connects at the first run. Close it when done, which switches the supply off."""

    def __init__(self, config: BenchConfig) -> None:
        self.config = config
        self.observer: Observer | None = None
        self._connection: Connection | None = None
        self._supply: GuardedSupply | None = None  # outlives each connection
        self._loop: Loop | None = None
        self._idling: Idling | None = None
        self._proven: set[str] = set()

    def drive(self, scenario: Scenario, vehicle: Vehicle, seed: int) -> Recording:
        """Drive one run. A bench fault does not raise: it is in the recording."""
        try:
            connection, loop = self._take_loop(scenario, vehicle, seed)
        except BenchError as error:
            return self._conclude(
                Recording(Trace({}), Traffic(), time.time(), fault=BenchFault.of(error)), broke=True
            )
        run = Run(self.config, connection, loop, scenario, self.observer)
        with _undisturbed():
            run.drive()
        if connection.realtime and not run.broke:
            self._idling = Idling(loop)
        recording = run.recording(self._proven)
        return self._conclude(recording, run.broke)

    def cycle_power(self) -> bool:
        """Between runs, switch the ECU off and on again. False if the bench has no supply.

        Raises BenchError unless the voltage is measured to fall and to come back.
        """
        if not self.config.file.supply:
            return False
        self._stop_idling()
        self._loop = None  # the next run meets an ECU that has just started
        try:
            connection = self._connect()
            assert connection.supply
            connection.supply.power_down()
            if connection.realtime:
                time.sleep(self.config.file.supply.off_time)
            connection.supply.power_up()
        except BenchError:
            self._disconnect()
            raise
        return True

    def close(self) -> None:
        supply, self._supply = self._supply, None
        with ExitStack() as stack:
            if supply:
                stack.callback(supply.close)
            self._disconnect()

    def _conclude(self, recording: Recording, broke: bool) -> Recording:
        recording = reassign_blame(recording, self._connection.supply if self._connection else None)
        if broke:
            self._disconnect()
        return recording

    def _connect(self) -> Connection:
        file = self.config.file
        if file.supply and not self._supply and not (file.rig and file.rig.embedded):
            self._supply = GuardedSupply(file.supply)
        self._connection = self._connection or Connection(self.config, self._supply)
        return self._connection

    def _disconnect(self) -> None:
        """Drop every session, and leave the ECU's power as it is."""
        self._stop_idling()
        connection, self._connection, self._loop = self._connection, None, None
        if self._supply:
            self._supply.disconnect()
        if connection:
            connection.close()

    def _stop_idling(self) -> BenchError | None:
        idling, self._idling = self._idling, None
        return idling.stop() if idling else None

    def _take_loop(
        self, scenario: Scenario, vehicle: Vehicle, seed: int
    ) -> tuple[Connection, Loop]:
        if fault := self._stop_idling():
            raise fault
        file, connection = self.config.file, self._connect()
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
