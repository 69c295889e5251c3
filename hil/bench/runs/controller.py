"""A bench that drives one run after another, and connects again after a fault."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from evaluation.trace import Trace
from hil.base.errors import BenchError
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import WiredFault
from hil.bench.loop.connection import Connection
from hil.bench.loop.host import no_garbage_collection
from hil.bench.loop.idling import Idling
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import BenchFault, Recording, Traffic
from hil.bench.runs.false_failures import mark_false_failure
from hil.bench.runs.live_run import LiveRun, Observer
from hil.bench.runs.setup import RunSetup, work_through
from hil.bench.scripts.stage import Script
from hil.devices.instruments.guard import GuardedSupply
from stimulus.lead_in import place_at
from stimulus.scenario import Scenario, Start
from stimulus.vehicle import VEHICLES, Vehicle
from stimulus.world import World


class BenchController:
    """It connects at the first run. Close it when done, which switches the supply off."""

    def __init__(self, config: BenchConfig) -> None:
        self.config = config
        self.observer: Observer | None = None
        self._connection: Connection | None = None
        self._supply: GuardedSupply | None = None  # outlives each connection
        self._setup: RunSetup | None = None
        self._idling: Idling | None = None

    def drive(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        seed: int,
        case: str = "",
        faults: Sequence[WiredFault] = (),
        script: Script | None = None,
    ) -> Recording:
        """Drive one run of `case`, as PROTOCOL/CASE. A bench fault does not raise: it is in the
        recording. A `script` takes its steps from T0 on, and needs a `Scripted` scenario."""
        try:
            setup = self._take_loop(scenario.start, vehicle, seed)
        except BenchError as error:
            return self._conclude(
                Recording(Trace({}), Traffic(), time.time(), fault=BenchFault.of(error)), broke=True
            )
        run = LiveRun(self.config, setup, scenario, case, faults, self.observer, script)
        with no_garbage_collection():
            run.drive()
            if not run.broke:
                self._idle(setup)
            return self._conclude(run.recording(), run.broke)

    def identify(self) -> dict[str, str]:
        """The ECU's part and software numbers by label; none without `diagnostics`.

        Connects if need be. Raises BenchError if the ECU does not answer.
        """
        file = self.config.file
        if not (file.diagnostics and file.diagnostics.identifiers):
            return {}
        known = self._setup.loop.world.vehicle if self._setup else file.vehicle
        try:
            setup = self._take_loop(Start(0.0), known or VEHICLES["car"], seed=0)
            identity = setup.identify()
        except BenchError:
            self._disconnect()
            raise
        self._idle(setup)
        return identity

    def cycle_power(self) -> bool:
        """Between runs, switch the ECU off and on again. False if the bench has no supply.

        Raises BenchError unless the voltage is measured to fall and to come back.
        """
        if not self.config.file.supply:
            return False
        self._stop_idling()
        self._setup = None  # the next run meets an ECU that has just started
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
        """Raises BenchError if a closing sequence fails, or the ECU may still have power."""
        supply, self._supply = self._supply, None
        with ExitStack() as stack:
            if supply:
                stack.callback(supply.close)
            stack.callback(self._disconnect)
            if not self._stop_idling() and (setup := self._setup):
                work_through(setup.sequencer.leave(), setup.cruising(setup.loop.tick))

    def _idle(self, setup: RunSetup) -> None:
        if setup.loop.connection.realtime:
            self._idling = Idling(setup.loop, setup.cruising(setup.loop.tick))

    def _conclude(self, recording: Recording, broke: bool) -> Recording:
        supply = self._connection.supply if self._connection else None
        recording = mark_false_failure(recording, supply)
        recording = replace(recording, files=self.config.hashes, databases=self.config.databases)
        if broke:
            self._disconnect()
        return recording

    def _connect(self) -> Connection:
        file = self.config.file
        if file.supply and not self._supply and not (file.rig and file.rig.embedded):
            self._supply = GuardedSupply(file.supply)
        self._connection = self._connection or Connection(file, self.config.wiring, self._supply)
        return self._connection

    def _disconnect(self) -> None:
        """Drop every session, and leave the ECU's power as it is."""
        self._stop_idling()
        connection, self._connection, self._setup = self._connection, None, None
        if self._supply:
            self._supply.disconnect()
        if connection:
            connection.close()

    def _stop_idling(self, for_run: bool = False) -> BenchError | None:
        idling, self._idling = self._idling, None
        return idling.stop(for_run) if idling else None

    def _take_loop(self, start: Start, vehicle: Vehicle, seed: int) -> RunSetup:
        if fault := self._stop_idling(for_run=True):
            raise fault
        file, connection = self.config.file, self._connect()
        if self._setup is None or file.restarts:
            world = World(vehicle, file.period / 1e9, file.steering)
            if file.restarts:
                place_at(world, start)
            loop = Loop(file, self.config.wiring, connection, world, seed)
            self._setup = RunSetup(self.config, loop)
            connection.switch_on(seed)
        elif self._setup.loop.world.vehicle != vehicle:
            self._setup.loop.world.change_vehicle(vehicle)
        return self._setup
