"""The kinds of step. Each yields once for every tick that it needs, so none holds the loop up."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from hil.base.errors import BenchError
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks, await_ecu, await_restart, errand, outage, pause
from hil.bench.sequences.conditions import CanSignal, Condition


class StepFailed(BenchError):
    """What was waited for did not happen."""


@dataclass
class Taken:
    """A step as it was taken. Times are the bench's, in ns."""

    text: str
    time: int
    ended: int
    sequence: str = ""
    failed: bool = False

    def stored(self, start: int) -> dict[str, object]:
        """For a run's details, timed from `start`."""
        lasted = {"ended": (self.ended - start) / 1e9} if self.ended > self.time else {}
        extras = {"sequence": self.sequence, "failed": self.failed}
        stored = {"time": (self.time - start) / 1e9, **lasted, "text": self.text}
        return stored | {key: value for key, value in extras.items() if value}


@dataclass
class Stage:
    loop: Loop
    wanted: float = 0.0  # of the switch that is being set
    as_expected: bool = True
    connecting: bool = False  # its steps may be what wakes the ECU
    sequence: str = ""  # that is being played
    log: list[Taken] = field(default_factory=list)


class Step(Protocol):
    def take(self, stage: Stage) -> Ticks: ...


@dataclass(frozen=True)
class Noted:
    """A step that goes on record, with its times."""

    text: str
    step: Step

    def take(self, stage: Stage) -> Ticks:
        taken = Taken(self.text, stage.loop.now, stage.loop.now, stage.sequence)
        stage.log.append(taken)
        try:
            yield from self.step.take(stage)
        except StepFailed:
            taken.failed = True
            raise
        finally:
            taken.ended = stage.loop.now


@dataclass(frozen=True)
class Set:
    """It lasts until the signal is released, by a `raw` of None, or the bench connects again."""

    signal: CanSignal
    raw: float | None

    def take(self, stage: Stage) -> Ticks:
        overrides = stage.loop.scheduler.outgoing[self.signal.address].overrides
        if (raw := self.raw) is None:
            overrides.pop(self.signal.layout, None)
        else:
            overrides[self.signal.layout] = lambda _: raw
        yield from ()


@dataclass(frozen=True)
class Press:
    """Held for `duration`, and let go for as long, so that two presses are seen as two."""

    signal: CanSignal
    raw: float
    duration: float

    def take(self, stage: Stage) -> Ticks:
        if not stage.connecting:  # an ECU that is still booting would miss the press
            yield from await_ecu(stage.loop)
        with self._held(stage.loop):
            yield from pause(stage.loop, self.duration)
        yield from pause(stage.loop, self.duration)

    @contextmanager
    def _held(self, loop: Loop) -> Iterator[None]:
        outgoing = loop.scheduler.outgoing[self.signal.address]
        before = outgoing.overrides
        outgoing.overrides = before | {self.signal.layout: lambda _: self.raw}
        try:
            yield
        finally:
            outgoing.overrides = before


@dataclass(frozen=True)
class Pause:
    seconds: float

    def take(self, stage: Stage) -> Ticks:
        return pause(stage.loop, self.seconds)


@dataclass(frozen=True)
class Wait:
    """If it `measures`, a wrong value is a finding. No value at all is a failure even then."""

    condition: Condition
    timeout: float
    measures: bool = False

    def take(self, stage: Stage) -> Ticks:
        loop, condition = stage.loop, self.condition
        began, last, last_at = loop.now, None, 0
        for _ in _once_started(loop, self.timeout):
            since = loop.now - loop.period
            yield
            if (value := condition.read(loop, max(since, began))) is not None:
                last, last_at = value, loop.now
            if condition.holds(value, stage.wanted):
                return
        if last is None or (self.measures and loop.now - last_at > self.timeout * 1e9 / 2):
            raise _absent(condition, self.timeout)
        if not self.measures:
            raise _unmet(condition, last, stage, f"{self.timeout:g} s")
        stage.as_expected = False


@dataclass(frozen=True)
class Repeat:
    """It looks first, so a switch that already stands right is not touched."""

    steps: tuple[Step, ...]
    until: Condition
    most: int
    timeout: float  # for the signal to come

    def take(self, stage: Stage) -> Ticks:
        loop = stage.loop
        for tries in range(self.most + 1):
            since = loop.now
            for _ in _once_started(loop, self.timeout):
                yield
                if (value := self.until.read(loop, since)) is not None:
                    break
            else:
                raise _absent(self.until, self.timeout)
            if self.until.holds(value, stage.wanted):
                return
            if tries == self.most:
                unmet = _unmet(self.until, value, stage, f"{self.most} tries")
                raise StepFailed(f"{unmet}. Check the steps, or raise `most`.")
            for step in self.steps:
                yield from step.take(stage)


@dataclass(frozen=True)
class CyclePower:
    off_time: float

    def take(self, stage: Stage) -> Ticks:
        loop, supply = stage.loop, stage.loop.connection.supply
        assert supply
        with outage(loop):
            yield from errand(loop, supply.power_down)
            yield from pause(loop, self.off_time)
            yield from errand(loop, supply.power_up)
            yield from await_restart(loop, "its power was cycled")


@dataclass(frozen=True)
class CycleIgnition:
    off_time: float

    def take(self, stage: Stage) -> Ticks:
        loop = stage.loop
        with outage(loop):
            loop.world.controls["ignition"] = 0.0
            try:
                yield from pause(loop, self.off_time)
            finally:
                loop.world.controls["ignition"] = 1.0
            yield from await_restart(loop, "the ignition was cycled")


def _once_started(loop: Loop, timeout: float) -> Ticks:
    """A step's timeout does not run while the ECU powers up."""
    yield from await_ecu(loop)
    yield from pause(loop, timeout)


def _absent(condition: Condition, timeout: float) -> StepFailed:
    return StepFailed(f"{condition.source.name} did not come, or stopped, within {timeout:g} s")


def _unmet(condition: Condition, value: float, stage: Stage, after: str) -> StepFailed:
    wanted = condition.describe(stage.wanted)
    return StepFailed(f"{condition.source.name} is {value:g} after {after}, and must be {wanted}")
