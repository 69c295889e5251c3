"""One run on a connected bench: the lead-in, the scenario, and the recording that results."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from evaluation.channels import can_copy
from evaluation.results import Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError, EcuLost
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import WiredFault
from hil.bench.loop.host import realtime_priority
from hil.bench.loop.inquiry import inquire
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import BenchFault, Recording
from hil.bench.runs.acting import END_THE_HOLD
from hil.bench.runs.setup import LONGEST_LEAD_IN, RunSetup, work_through
from hil.bench.runs.timed_window import TimedWindow
from hil.bench.scripts.stage import Script
from hil.devices.canbus.adapters.habits import blind_to_errors
from hil.devices.instruments.acquisition import Acquisition, Capture
from stimulus.requests import summed_request
from stimulus.scenario import Scenario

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
        self._case, self._scenario, self._observer = case, scenario, observer
        self._window = TimedWindow(config, setup, scenario, faults, script, self._tick)
        self._recorder = self._window.recorder
        self._acquisition: Acquisition | None = None
        self._fault: BenchFault | None = None
        self._details: dict[str, object] = {}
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
            self._window.measure(self._acquisition)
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
            self._fault = self._fault or self._window.fault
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
        proven, sequencer, window = self._setup.proven, self._setup.sequencer, self._window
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
            window.targets,
            frozenset(file.pulsed),
            frozenset(capture.lines.keys() - proven if capture else ()),
            timing.lateness_max,
        )
        measured = dict(sequencer.measured)
        unset = self._setup.switches_not_set(self._case, self._scenario.start)
        noted = {
            "faults": window.injector.records if window.injector else [],
            "steps": [step.stored(recorder.start) for step in sequencer.log],
            "measured": measured,
            "switches_not_set": unset,
            "error_frames_not_observable": blind_to_errors(file.buses),
            "stamp_uncertainty": recorder.stamp_uncertainty,
            **self._tolerated,
        }
        details = self._details | {key: value for key, value in noted.items() if value}
        return Recording(
            trace,
            traffic,
            window.started,
            timing,
            self._fault,
            details,
            self._setup.identity or {},
            measured,
            window.silenced,
            window.cut,
            capture.volts if capture else {},
            scene=recorder.scene.scene(file.sensors),
        )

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
