"""The loop's side of a live drive: it takes orders between ticks, and reports every tick."""

import time
from bisect import bisect_left
from collections.abc import Callable
from queue import SimpleQueue

from hil.base.errors import BenchError, InputError, Unanswered
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import await_restart, outage
from hil.bench.runs.controller import BenchController
from hil.bench.runs.setup import work_through
from hil.bench.scripts.recorder import ScriptRecorder
from hil.bench.scripts.stage import ScriptStage
from hil.bench.scripts.steps import Impossible
from hil.bench.sequences.steps import Taken
from hil.devices.canbus.frames import Frame
from hil.devices.link.wire import unpack
from hil.scripting import messages as m
from stimulus.requests import SPLIT_CHANNELS

LOOK_BACK = 5 * 10**9  # ns of the lead-in, whose frames give the values that stand at T0
BEAT = 50  # ticks between two signs of life
ECU_RESET = 0x11  # the UDS service


class Server:
    """`report` must return at once. Another thread calls `take`."""

    def __init__(self, report: Callable[[m.Report], None]) -> None:
        self._report = report
        self._orders: SimpleQueue[m.Order | None] = SimpleQueue()
        self._aborted = self._dismissed = False
        self._watch: _Watch | None = None
        self._ticks: list[m.Ticked] = []
        self._count = 0

    def take(self, order: m.Order | None) -> None:
        """None dismisses it."""
        self._dismissed |= order is None
        if isinstance(order, m.Abort | m.Begin):
            self._aborted = isinstance(order, m.Abort)
        self._orders.put(order)

    def serve(self, bench: BenchController) -> None:
        """Until it is dismissed. The bench stays open."""
        bench.observer = self._observe
        try:
            while not self._dismissed and (order := self._orders.get()):
                if isinstance(order, m.Begin):  # any other was meant for a run that is over
                    script = self._play if order.live else None
                    arguments = order.scenario, order.vehicle, order.seed, order.case, order.faults
                    self._answer(m.Over(bench.drive(*arguments, script)))
        finally:
            bench.observer = None

    def _play(self, stage: ScriptStage) -> None:
        loop = stage.loop
        self._watch = _Watch(loop)
        try:
            stage.tick()  # so that there is something to read
            self._answer(m.Done(stage.time, stage.time))
            while not isinstance(order := self._next(stage), m.End):
                began = stage.time
                try:
                    answer = _obey(stage, order)
                except Impossible as error:
                    self._answer(m.Done(began, stage.time, error=InputError(str(error))))
                except Unanswered as error:
                    self._answer(m.Done(began, stage.time, error=error))
                else:
                    self._answer(m.Done(began, stage.time, answer))
        finally:
            self._watch = None
        if order.failed:
            stage.injector.forgo()
        # A loop that is behind has heard frames that are later than its last tick.
        heard = loop.connection.clock.now() + loop.period if loop.connection.realtime else 0
        stage.ending = True
        while stage.time < order.time or loop.now <= heard:
            stage.tick()

    def _next(self, stage: ScriptStage) -> m.Order:
        """In lockstep time stands still until the next order. In real time it never does."""
        while stage.loop.connection.realtime and self._orders.empty():
            stage.tick()
        if (order := self._orders.get()) is None or isinstance(order, m.Abort):
            raise BenchError("the run was aborted")
        return order

    def _observe(self, loop: Loop) -> None:
        if self._aborted or self._dismissed:
            raise BenchError("the run was aborted")
        if self._watch:
            self._ticks.append(self._watch.ticked())
        self._count += 1
        if self._count % BEAT == 0 or (self._ticks and loop.connection.realtime):
            self._answer(None)

    def _answer(self, answer: m.Done | m.Over | None) -> None:
        ticks, self._ticks = self._ticks, []
        self._report(m.Report(ticks, answer))


def _obey(stage: ScriptStage, order: m.Order) -> object:
    if isinstance(order, m.Play):
        stage.play(order.step)
    elif isinstance(order, m.Until):
        while stage.time < order.time - 1e-9:
            stage.tick()
    elif isinstance(order, m.Ask):
        stage.log.append(taken := Taken(order.text, stage.loop.now, stage.loop.now))
        try:
            return _ask(stage, order.payload)
        finally:
            taken.ended = stage.loop.now
    return None


def _ask(stage: ScriptStage, payload: bytes | None) -> object:
    assert stage.tester
    if payload is None:
        return stage.tester.read_dtcs(stage.tick)
    if payload[0] != ECU_RESET:
        return stage.tester.request(payload, stage.tick)
    stage.note_restart()
    with outage(stage.loop):
        answer = stage.tester.request(payload, stage.tick)
        if not answer.startswith(b"\x7f"):
            work_through(await_restart(stage.loop, "the reset that was asked for"), stage.tick)
    return answer


class _Watch:
    """Takes from the recorder what is new since the last tick."""

    def __init__(self, loop: Loop) -> None:
        assert isinstance(loop.recorder, ScriptRecorder)
        self._loop, self._recorder = loop, loop.recorder
        self._split = not loop.wiring.received_channels.isdisjoint(SPLIT_CHANNELS)
        sent, received, since = loop.recorder.sent, loop.recorder.received, loop.now - LOOK_BACK
        self._sent = bisect_left(sent, since, key=lambda each: each[0])
        self._received = bisect_left(received, since, key=lambda each: each[0][0])

    def ticked(self) -> m.Ticked:
        loop, recorder = self._loop, self._recorder
        frames: list[tuple[float, Frame, dict[str, float]]] = [
            ((moment - recorder.start) / 1e9, frame, {})
            for moment, sent in recorder.sent[self._sent :]
            for frame in unpack(sent)
        ]
        for (moment, _, frame), decoded in recorder.received[self._received :]:
            channels = {name: value for _, values in decoded for name, value in values.items()}
            if self._split:
                channels.pop("accel_request", None)
            frames.append(((moment - recorder.start) / 1e9, frame, channels))
        self._sent, self._received = len(recorder.sent), len(recorder.received)
        world = recorder.last_row()
        if self._split:  # as in the recording, it is all that is asked of drive and brakes
            world["accel_request"] = loop.accel_asked()
        now = (loop.now - loop.period - recorder.start) / 1e9
        return m.Ticked(now, time.monotonic(), world, frames)
