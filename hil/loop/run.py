"""One run on a connected bench: the lead-in, the scenario, and the recording that results."""

import time
from collections.abc import Callable
from dataclasses import replace

from evaluation.channels import can_copy
from evaluation.geometry import Footprint
from evaluation.results import Verdict
from evaluation.trace import Trace
from hil.config.bench import BenchConfig
from hil.errors import BenchError
from hil.instruments.acquisition import Acquisition, Capture
from hil.loop.connection import Connection
from hil.loop.loop import Loop
from hil.loop.recorder import Recorder
from hil.loop.recording import BenchFault, Recording
from stimulus.lead_in import LeadIn
from stimulus.scenario import Scenario

LONGEST_LEAD_IN = 90.0  # s

#: Called after every tick of a run and its lead-in. It must return at once.
Observer = Callable[[Loop], None]


class Run:
    def __init__(
        self,
        config: BenchConfig,
        connection: Connection,
        loop: Loop,
        scenario: Scenario,
        observer: Observer | None = None,
    ) -> None:
        self._config, self._connection, self._loop = config, connection, loop
        self._scenario, self._observer = scenario, observer
        self._recorder = Recorder(loop.period)
        self._acquisition: Acquisition | None = None
        self._fault: BenchFault | None = None
        self._started = time.time()
        self._targets: dict[str, Footprint] = {}
        self._details: dict[str, object] = {}

    def drive(self) -> None:
        """The live part. A fault ends it early and is kept for `recording`."""
        loop, connection, section = self._loop, self._connection, self._config.file.daq
        loop.recorder = self._recorder
        loop.scheduler.saturated.clear()
        loop.reception.clear_counts()
        try:
            if connection.daq and section:
                longest = LONGEST_LEAD_IN + self._scenario.time_limit
                self._acquisition = Acquisition(
                    connection.daq, section, connection.clock.now, longest, connection.realtime
                )
            self._lead_in()
            self._play()
            self._coast(self._acquisition.end_sync() if self._acquisition else 0.0)
        except BenchError as error:
            self._fault = BenchFault.of(error)
        finally:
            loop.recorder = None
            self._details |= {
                "saturated": dict(loop.scheduler.saturated),
                "health": loop.reception.counts(loop.now),
                "error_frames": dict(loop.reception.error_frames),
            }
            if self._acquisition:
                self._acquisition.abandon()

    @property
    def broke(self) -> bool:
        """Whether the connection can no longer be trusted."""
        return self._fault is not None and self._fault.verdict is Verdict.ERROR

    def recording(self, proven: set[str]) -> Recording:
        """Work the run up. `proven` holds the lines seen to work so far, and gains this run's."""
        file, recorder, world = self._config.file, self._recorder, self._loop.world
        realtime = self._connection.realtime
        accuracies = [bus.latency_ms / 1000 for bus in file.buses.values()] if realtime else None
        said, traffic = recorder.can(self._config.wiring.buses, accuracies)
        channels, timing = recorder.world_channels() | said, recorder.timing()
        if capture := self._capture():
            proven |= capture.seen_working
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
        return Recording(trace, traffic, self._started, timing, self._fault, self._details)

    def _lead_in(self) -> None:
        loop, start = self._loop, self._scenario.start
        lead_in = LeadIn(loop.world, start)
        began, waiting = loop.now, 0.0
        while loop.now - began < LONGEST_LEAD_IN * 1e9:
            steady = lead_in.step()
            if steady or not loop.reception.latest:
                silent = loop.reception.silent(loop.now)
                unarmed = [flag for flag in start.armed if not loop.reception.latest.get(flag, 1)]
                if steady and not silent and not unarmed:
                    return
                waiting += loop.period / 1e9
                if waiting > self._config.file.timing.arming_timeout and (silent or unarmed):
                    loop.reception.require_talking(loop.now, "is silent")
                    raise BenchError(f"the function did not arm: {', '.join(unarmed)} stays 0")
            self._tick()
        raise BenchError("the robot could not bring the vehicle to the start. Check `vehicle`.")

    def _play(self) -> None:
        loop, scenario, recorder = self._loop, self._scenario, self._recorder
        world, ecu = loop.world, loop.reception.latest
        world.lay_road(scenario.start.lanes)
        scenario.begin(world)
        self._targets = {f"tv{n}": target.footprint for n, target in enumerate(world.targets, 1)}
        self._started = time.time() + (loop.now - self._connection.clock.now()) / 1e9
        recorder.begin(loop.now, world)
        loop.reception.clear_strikes()  # an ECU that starts up may well send a few
        for tick in range(round(scenario.time_limit * 1e9 / loop.period)):
            over = scenario.step(world, tick * loop.period / 1e9, ecu)
            self._tick()
            self._require_talking()
            if over:
                break
        recorder.end()

    def _coast(self, seconds: float) -> None:
        """Go on until the DAQ's last block is full, and the ECU has shown that it saw the end."""
        loop = self._loop
        ended = loop.now
        while loop.now - ended < seconds * 1e9 or not loop.reception.all_heard_since(ended):
            self._tick()
            self._require_talking()

    def _require_talking(self) -> None:
        self._loop.reception.require_sound_frames()
        self._loop.reception.require_talking(self._loop.now, "fell silent")

    def _tick(self) -> None:
        self._loop.tick()
        self._loop.reception.require_clean_buses()
        if self._acquisition:
            self._acquisition.attend(self._loop.now)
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
