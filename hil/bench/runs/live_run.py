"""One run on a connected bench: the lead-in, the scenario, and the recording that results."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from evaluation.channels import can_copy
from evaluation.geometry import Footprint
from evaluation.results import Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError, EcuLost
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import Injector, WiredFault
from hil.bench.loop.host import realtime_priority
from hil.bench.loop.ignition import follow_ignition
from hil.bench.loop.inquiry import inquire
from hil.bench.loop.loop import Loop
from hil.bench.loop.recorder import Recorder
from hil.bench.loop.recording import BenchFault, Recording
from hil.bench.loop.waiting import Ticks
from hil.bench.runs.acting import END_THE_HOLD
from hil.bench.runs.cuts import CutWatch
from hil.bench.runs.setup import LONGEST_LEAD_IN, RunSetup, work_through
from hil.bench.scripts.recorder import ScriptRecorder
from hil.bench.scripts.stage import OutOfTime, Script, ScriptStage
from hil.devices.canbus.adapters.habits import blind_to_errors
from hil.devices.instruments.acquisition import Acquisition, Capture
from stimulus.requests import summed_request
from stimulus.scenario import Scenario
from stimulus.scripted.scenario import Scripted

#: Called after every tick of a run and its lead-in. It must return at once.
Observer = Callable[[Loop], None]


class LiveRun:
    def __init__(
        self,
        config: BenchConfig,
        setup: RunSetup,
        scenario: Scenario,
        case: str = "",
        faults: Sequence[WiredFault] = (),
        observer: Observer | None = None,
        script: Script | None = None,
    ) -> None:
        loop = self._loop = setup.loop
        self._config, self._connection, self._setup = config, loop.connection, setup
        self._case, self._faults = case, faults
        self._injector: Injector | None = None
        self._scenario, self._observer, self._script = scenario, observer, script
        self._restarted = False  # by the script
        self._recorder = (ScriptRecorder if script else Recorder)(loop.period)
        self._acquisition: Acquisition | None = None
        self._fault: BenchFault | None = None
        self._started = time.time()
        self._targets: dict[str, Footprint] = {}
        self._details: dict[str, object] = {}
        self._cut: dict[str, float] = {}
        self._tolerated: dict[str, object] = {}  # details that are kept only if there are any

    def drive(self) -> None:
        """The live part. A fault ends it early and is kept for `recording`."""
        loop, connection, section = self._loop, self._connection, self._config.file.daq
        loop.recorder = self._recorder
        loop.scheduler.saturated.clear()
        loop.clear_counts()
        setup, sequencer = self._setup, self._setup.sequencer
        setup.begin()
        dtcs, priority, publisher = None, ExitStack(), connection.publisher
        try:
            timing = self._config.file.timing
            if connection.realtime and (
                refused := priority.enter_context(realtime_priority(timing))
            ):
                self._details["host_refused"] = refused
            if connection.daq and section:
                longest = LONGEST_LEAD_IN + self._scenario.time_limit
                self._acquisition = Acquisition(
                    connection.daq, section, connection.clock.now, longest, connection.realtime
                )
            setup.prepare(self._case, self._scenario.start, self._tick)
            self._measure()
            leaving = setup.cruising(self._tick)
            dtcs = setup.read_dtcs(leaving)
            work_through(sequencer.after(), leaving)
            if self._config.file.restarts:  # this ECU will see no other case
                work_through(sequencer.leave(), leaving)
            connection.settle()
        except BenchError as first_sign:
            self._recorder.end()
            error = inquire(first_sign, loop, setup.cruising(self._observed_tick))
            self._fault = BenchFault.of(loop.cause_of(error))
            if not (self._recorder.names or self._fault.incident) and setup.still_holds():
                self._fault = replace(self._fault, reason=f"{error}; {END_THE_HOLD}")
            elif not self._fault.incident and publisher:
                unsubscribed = publisher.unsubscribed
                if unsubscribed and unsubscribed not in str(error):
                    self._fault = replace(self._fault, reason=f"{error}; {unsubscribed}")
            if dtcs is None and not isinstance(error, EcuLost):
                with suppress(BenchError):  # they may well say why a function did not arm
                    dtcs = setup.read_dtcs(setup.cruising(loop.tick))
        finally:
            priority.close()
            loop.recorder = None
            self._details |= {
                "saturated": dict(loop.scheduler.saturated),
                "health": loop.reception.counts(loop.now),
                "error_frames": dict(loop.reception.error_frames),
                **(dtcs or {}),
            }
            self._tolerated = {
                "full_queues": dict(loop.full_queues),
                "power_up": loop.power_up.counts(),
                "silences": loop.silences.take(),
                "rejected": loop.reception.rejections(self._recorder.start),
            }
            if self._acquisition:
                self._acquisition.abandon()

    @property
    def broke(self) -> bool:
        """Whether the connection can no longer be trusted."""
        return self._fault is not None and self._fault.verdict is Verdict.ERROR

    def recording(self) -> Recording:
        """Make the run's recording."""
        proven, sequencer = self._setup.proven, self._setup.sequencer
        file, recorder, world = self._config.file, self._recorder, self._loop.world
        realtime = self._connection.realtime
        accuracies = [bus.latency_ms / 1000 for bus in file.buses.values()] if realtime else None
        said, traffic = recorder.can(self._config.wiring.buses, accuracies)
        channels, timing = recorder.world_channels() | said, recorder.timing()
        channels |= summed_request(channels, world.vehicle.accel_per_wheel_torque)
        if capture := self._capture():
            proven |= capture.seen_working
            for line in sorted(sequencer.to_prove.keys() - capture.seen_working)[:1]:
                reason = f"the sequence {sequencer.to_prove[line]} did not turn {line} on and off"
                self._fault = BenchFault(
                    Verdict.ERROR, f"{reason}: check its wiring and thresholds"
                )
            channels |= {can_copy(name): said[name] for name in capture.lines if name in said}
            channels |= capture.lines
            clock = capture.clock
            timing = replace(
                timing, daq_uncertainty=clock.uncertainty, daq_drift_ppm=clock.drift * 1e6
            )
            if file.daq and clock.uncertainty > file.daq.sync.limit_ms / 1000:
                self._invalidate(
                    f"the DAQ's clock is known to {clock.uncertainty * 1e3:.1f} ms only"
                )
        if timing.lateness_max > file.timing.stall_limit_ms / 1000:
            self._invalidate(
                f"the loop stalled for {timing.lateness_max * 1e3:.0f} ms, over the limit of "
                f"{file.timing.stall_limit_ms:g} ms"
            )
        trace = Trace(
            channels,
            world.vehicle.body,
            self._targets,
            frozenset(file.pulsed),
            frozenset(capture.lines.keys() - proven if capture else ()),
            timing.lateness_max,
        )
        measured = dict(sequencer.measured)
        unset = self._setup.switches_not_set(self._case, self._scenario.start)
        noted = {
            "faults": self._injector.records if self._injector else [],
            "steps": [step.stored(recorder.start) for step in sequencer.log],
            "measured": measured,
            "switches_not_set": unset,
            "error_frames_not_observable": blind_to_errors(file.buses),
            "stamp_uncertainty": recorder.stamp_uncertainty,
            **self._tolerated,
        }
        details = self._details | {key: value for key, value in noted.items() if value}
        silenced = self._silenced
        ecu = self._setup.identity or {}
        fault, cut, volts = self._fault, self._cut, capture.volts if capture else {}
        return Recording(
            trace,
            traffic,
            self._started,
            timing,
            fault,
            details,
            ecu,
            measured,
            silenced,
            cut,
            volts,
            scene=recorder.scene.scene(file.sensors),
        )

    @property
    def _silenced(self) -> bool:
        return self._restarted or (self._injector is not None and self._injector.silenced)

    def _measure(self) -> None:
        """The timed window, and the ticks that close it."""
        if publisher := self._connection.publisher:
            publisher.loss = None  # the lead-in may have cycled the power
        cycles = getattr(self._scenario, "cycles_ignition", False)
        with ExitStack() as stack:
            if self._faults or self._script:
                self._injector = stack.enter_context(closing(Injector(self._faults, self._loop)))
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
            if self._injector:
                self._injector.end()
            tail = self._acquisition.end_sync() if self._acquisition else 0.0
            self._coast(max(tail, publisher.tail if publisher else 0.0))
        # An ECU that a fault or the ignition has reset leaves too, but it must be back by now.
        excused = self._silenced or cycles
        if publisher and publisher.loss and (not excused or publisher.unsubscribed):
            self._invalidate(publisher.loss)
        for label in self._injector.unstarted.values() if self._injector else ():
            self._invalidate(f"the run was over before the fault {label} began")

    def _play(self, switching: Ticks | None, ignition: Ticks | None) -> None:
        loop, scenario, recorder = self._loop, self._scenario, self._recorder
        world, ecu = loop.world, loop.reception.latest
        world.lay_road(scenario.start.lanes)
        world.logged, world.sent = {}, self._config.told
        scenario.begin(world)
        self._started = time.time() + (loop.now - self._connection.clock.now()) / 1e9
        recorder.begin(loop.now, world)
        loop.reception.clear_strikes()  # an ECU that starts up may well send a few
        loop.scheduler.excess.clear()
        cuts = CutWatch(scenario.start, world)
        self._cut = cuts.since
        waits = getattr(scenario, "waits_for_switches", False)  # it need not inherit from Scenario
        tick, ticks = 0, round(scenario.time_limit * 1e9 / loop.period)

        def take_stock() -> None:
            self._targets = {f"tv{n}": each.footprint for n, each in enumerate(world.targets, 1)}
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
            assert isinstance(scenario, Scripted) and self._injector
            parts = self._setup.sequencer, self._setup.tester, self._injector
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
            or (self._injector and self._injector.acting)
        ):
            self._watched_tick()

    def _watched_tick(self) -> None:
        injector, reception = self._injector, self._loop.reception
        if injector:
            injector.step()
        self._tick()
        reception.require_valid_frames()
        if not (reception.outages or (injector and injector.acting)):
            reception.require_talking(self._loop.now, "fell silent")

    def _tick(self) -> None:
        self._loop.tick()
        self._loop.require_clean_buses()
        if self._acquisition:
            self._acquisition.attend(self._loop.now)
        if self._observer:
            self._observer(self._loop)

    def _observed_tick(self) -> None:
        self._loop.tick()
        if self._observer:
            self._observer(self._loop)

    def _capture(self) -> Capture | None:
        if self._acquisition is None or self.broke:
            return None
        start = self._recorder.start / 1e9
        try:
            return self._acquisition.finish(start, start + self._recorder.duration)
        except BenchError as error:
            self._fault = BenchFault.of(error)
            return None

    def _invalidate(self, reason: str) -> None:
        self._fault = self._fault or BenchFault(Verdict.INVALID, reason)
