"""The steps that only a script has. The others are those of sequences."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from evaluation.manoeuvres.actions import Action, Switch
from hil.bench.faults.injector import Effect, WiredFault
from hil.bench.loop.waiting import Ticks, await_ecu, pause
from hil.bench.scripts.stage import ScriptStage
from hil.bench.sequences.steps import Stage, Step, StepFailed
from stimulus.scripted.driver import control


class Impossible(StepFailed):
    """The script's own mistake, such as a cut-in of a target that stands. Nothing was changed."""


def _scripted(stage: Stage) -> ScriptStage:
    assert isinstance(stage, ScriptStage)
    return stage


def _switching(stage: ScriptStage) -> Ticks:
    """Where a sequence works a switch, by a button for one, the step lasts until it is done."""
    stage.watch_ignition()
    while stage.sequencer.unsettled or stage.starting_up:
        yield


@dataclass(frozen=True)
class Act:
    action: Action

    def take(self, stage: Stage) -> Ticks:
        stage = _scripted(stage)
        try:
            stage.scenario.act(self.action)
        except ValueError as error:
            raise Impossible(f"{self.action}: {error}") from None
        stage.changed()
        yield from _switching(stage)


@dataclass(frozen=True)
class Hold:
    """A value, until it is released or the run ends. `key` is what it overrides."""

    key: object
    effect: Effect | Switch

    def take(self, stage: Stage) -> Ticks:
        stage, effect = _scripted(stage), self.effect
        held = _switched(stage, effect) if isinstance(effect, Switch) else effect(stage.loop)
        stage.hold(self.key, held)
        yield from _switching(stage)


@contextmanager
def _switched(stage: ScriptStage, switch: Switch) -> Iterator[None]:
    """The driver's own control moves, so the recording and every sensor show it."""
    name, value = control(switch.name, switch.to)
    controls = stage.loop.world.controls
    before = controls[name]
    stage.scenario.switch(name, value)
    try:
        yield
    finally:
        if controls[name] == value:  # or else a later step has moved it
            stage.scenario.switch(name, before)


@dataclass(frozen=True)
class Release:
    key: object

    def take(self, stage: Stage) -> Ticks:
        stage = _scripted(stage)
        stage.release(self.key)
        yield from _switching(stage)


@dataclass(frozen=True)
class Push:
    """As a sequence's press, and also of a quantity."""

    hold: Hold
    duration: float

    def take(self, stage: Stage) -> Ticks:
        yield from await_ecu(stage.loop)
        for step in (self.hold, Release(self.hold.key)):
            yield from step.take(stage)
            yield from pause(stage.loop, self.duration)


@dataclass(frozen=True)
class Restart:
    cycle: Step

    def take(self, stage: Stage) -> Ticks:
        _scripted(stage).note_restart()
        return self.cycle.take(stage)


@dataclass(frozen=True)
class Inject:
    """The fault's `at` counts from this step."""

    fault: WiredFault

    def take(self, stage: Stage) -> Ticks:
        stage = _scripted(stage)
        stage.sequencer.forget()
        stage.injector.add(self.fault)
        yield from ()


@dataclass(frozen=True)
class ClearFaults:
    def take(self, stage: Stage) -> Ticks:
        _scripted(stage).injector.end()
        yield from ()
