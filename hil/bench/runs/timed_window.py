"""The timed part of a run: the scenario from T0 on, and the ticks that close it."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

from evaluation.geometry import Footprint
from evaluation.results import Verdict
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import Injector, WiredFault
from hil.bench.loop.ignition import follow_ignition
from hil.bench.loop.recorder import Recorder
from hil.bench.loop.recording import BenchFault
from hil.bench.loop.waiting import Ticks
from hil.bench.runs.cuts import CutWatch
from hil.bench.runs.setup import RunSetup
from hil.bench.scripts.recorder import ScriptRecorder
from hil.bench.scripts.stage import OutOfTime, Script, ScriptStage
from hil.devices.instruments.acquisition import Acquisition
from stimulus.scenario import Scenario
from stimulus.scripted.scenario import Scripted


class TimedWindow:
    """`tick` makes one tick of the loop. The public attributes are for the run's recording."""

    def __init__(
        self,
        config: BenchConfig,
        setup: RunSetup,
        scenario: Scenario,
        faults: Sequence[WiredFault],
        script: Script | None,
        tick: Callable[[], None],
    ) -> None:
        loop = self._loop = setup.loop
        self._config, self._connection, self._setup = config, loop.connection, setup
        self._scenario, self._faults, self._script, self._tick = scenario, faults, script, tick
        self._restarted = False  # by the script
        self.recorder = (ScriptRecorder if script else Recorder)(loop.period)
        self.injector: Injector | None = None
        self.started = time.time()
        self.targets: dict[str, Footprint] = {}
        self.cut: dict[str, float] = {}
        self.fault: BenchFault | None = None  # the first that did not end the run

    @property
    def silenced(self) -> bool:
        """Whether a fault or the script has kept the ECU silent for a time."""
        return self._restarted or (self.injector is not None and self.injector.silenced)

    def measure(self, acquisition: Acquisition | None) -> None:
        """Raises BenchError."""
        if publisher := self._connection.publisher:
            publisher.loss = None  # the lead-in may have cycled the power
        cycles = getattr(self._scenario, "cycles_ignition", False)
        with ExitStack() as stack:
            if self._faults or self._script:
                self.injector = stack.enter_context(closing(Injector(self._faults, self._loop)))
            if self._faults:
                self._setup.sequencer.forget()
            with (
                closing(self._setup.sequencer.follow()) as switching,
                closing(follow_ignition(self._loop)) as ignition,
            ):
                self._play(
                    switching if self._setup.sequencer.switches else None,
                    ignition if cycles else None,
                )
            if self.injector:
                self.injector.end()
            tail = acquisition.end_sync() if acquisition else 0.0
            self._coast(max(tail, publisher.tail if publisher else 0.0))
        # An ECU that a fault or the ignition has reset leaves too, but it must be back by now.
        excused = self.silenced or cycles
        if publisher and publisher.loss and (not excused or publisher.unsubscribed):
            self._invalidate(publisher.loss)
        for label in self.injector.unstarted.values() if self.injector else ():
            self._invalidate(f"the run was over before the fault {label} began")

    def _play(self, switching: Ticks | None, ignition: Ticks | None) -> None:
        loop, scenario, recorder = self._loop, self._scenario, self.recorder
        world, ecu = loop.world, loop.reception.latest
        world.lay_road(scenario.start.lanes)
        world.logged, world.sent = {}, self._config.told
        scenario.begin(world)
        self.started = time.time() + (loop.now - self._connection.clock.now()) / 1e9
        recorder.begin(loop.now, world)
        loop.reception.clear_strikes()  # an ECU that starts up may well send a few
        loop.scheduler.excess.clear()
        cuts = CutWatch(scenario.start, world)
        self.cut = cuts.since
        waits = getattr(scenario, "waits_for_switches", False)  # it need not inherit from Scenario
        tick, ticks = 0, round(scenario.time_limit * 1e9 / loop.period)

        def take_stock() -> None:
            self.targets = {f"tv{n}": each.footprint for n, each in enumerate(world.targets, 1)}
            cuts.widen(world)

        def advance() -> None:
            nonlocal tick
            over = scenario.step(world, tick * loop.period / 1e9, ecu)
            if switching:
                next(switching)
            if ignition:
                next(ignition)
            self._watched_tick()
            cuts.look(loop.scheduler.excess, recorder.duration)
            starting = ignition and loop.reception.outages and world.controls["ignition"]
            held_up = starting or (waits and self._setup.sequencer.switching)
            tick = ticks if over else tick + (not held_up)

        take_stock()
        if self._script:
            assert isinstance(scenario, Scripted) and self.injector
            parts = self._setup.sequencer, self._setup.tester, self.injector
            stage = ScriptStage(loop, scenario, *parts, advance, take_stock)
            with closing(stage):
                try:
                    self._script(stage)
                except OutOfTime as error:
                    self._invalidate(str(error))
                stage.finish()
            self._restarted = stage.restarted
        else:
            while tick < ticks:
                advance()
        recorder.end()

    def _coast(self, seconds: float) -> None:
        """Go on until the DAQ's last block is full, and the ECU has shown that it saw the end."""
        loop = self._loop
        ended = loop.now
        while (
            loop.now - ended < seconds * 1e9
            or not loop.reception.all_heard_since(ended)
            or (self.injector and self.injector.acting)
        ):
            self._watched_tick()

    def _watched_tick(self) -> None:
        injector, reception = self.injector, self._loop.reception
        if injector:
            injector.step()
        self._tick()
        reception.require_valid_frames()
        if not (reception.outages or (injector and injector.acting)):
            reception.require_talking(self._loop.now, "fell silent")

    def _invalidate(self, reason: str) -> None:
        self.fault = self.fault or BenchFault(Verdict.INVALID, reason)
