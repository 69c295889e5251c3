"""What a script works on, from T0 to the end of its run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from typing import TYPE_CHECKING

from hil.base.errors import BenchError
from hil.bench.faults.injector import Injector
from hil.bench.loop.ignition import follow_ignition
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks
from hil.bench.sequences.sequencer import Sequencer
from hil.bench.sequences.steps import Stage, Step
from stimulus.scripted.scenario import Scripted

if TYPE_CHECKING:
    from hil.bench.diagnostics.tester import Tester


class OutOfTime(BenchError):
    """The run has no verdict, but the bench is in order."""


class ScriptStage(Stage):
    """`advance` is one tick of the run. `changed` is called once the world has more on it."""

    def __init__(
        self,
        loop: Loop,
        scenario: Scripted,
        sequencer: Sequencer,
        tester: "Tester | None",
        injector: Injector,
        advance: Callable[[], None],
        changed: Callable[[], None],
    ) -> None:
        super().__init__(loop, log=sequencer.log)
        self.scenario, self.sequencer, self.tester = scenario, sequencer, tester
        self.injector, self.changed = injector, changed
        self.start = self.loop.now  # T0
        self.restarted = False  # the script has switched the ECU off
        self._advance = advance
        self._held: dict[object, ExitStack] = {}
        self._ignition: Ticks | None = None
        self._outages = 0  # that it has begun, and not ended
        self.ending = False  # the time limit no longer holds

    @property
    def time(self) -> float:
        """Of the next tick, in s from T0."""
        return (self.loop.now - self.start) / 1e9

    @property
    def starting_up(self) -> bool:
        """The script has switched the ignition on again, and the ECU has yet to be heard."""
        return bool(self._ignition and self.loop.world.controls["ignition"])

    def tick(self) -> None:
        if self.time >= self.scenario.time_limit and not self.ending:
            limit = self.scenario.time_limit
            raise OutOfTime(f"the run reached its time limit of {limit:g} s: raise time_limit")
        if self._ignition:
            before = self.loop.reception.outages
            next(self._ignition)
            self._outages += self.loop.reception.outages - before
            if not self._outages:  # the ECU is back
                self._ignition.close()
                self._ignition = None
        self._advance()

    def play(self, step: Step) -> None:
        """Tick until it is done. Raises StepFailed if it waited in vain."""
        with closing(step.take(self)) as ticks:
            for _ in ticks:
                self.tick()

    def hold(self, key: object, effect: AbstractContextManager[None]) -> None:
        """Until `key` is released or held anew, or the run ends."""
        self.release(key)
        self._held[key] = ExitStack()
        self._held[key].enter_context(effect)

    def release(self, key: object) -> None:
        if held := self._held.pop(key, None):
            held.close()

    def note_restart(self) -> None:
        self.restarted = True
        self.sequencer.forget()

    def watch_ignition(self) -> None:
        """An ECU may fall silent and reset when the script switches the ignition off."""
        if not self.loop.world.controls["ignition"] and not self._ignition:
            self.note_restart()
            self._ignition = follow_ignition(self.loop)

    def finish(self) -> None:
        """The script is over. The next run needs an ECU that has its ignition, and talks."""
        self.ending = True
        if self._ignition:
            self.release("ignition")
            self.loop.world.controls["ignition"] = 1.0
        while self._ignition:
            self.tick()

    def close(self) -> None:
        """Call however the run ends."""
        with ExitStack() as stack:
            stack.callback(self.scenario.finish)
            if self._ignition:
                stack.callback(self.loop.world.controls.update, ignition=1.0)
                stack.callback(self._ignition.close)
            for key in self._held:
                stack.callback(self.release, key)


#: Called at T0. The run ends when it returns.
Script = Callable[[ScriptStage], None]
