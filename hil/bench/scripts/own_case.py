"""Taking the steps of a suite's own case, and putting into its recording what the rule reads."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from evaluation.manoeuvres.script import STEPS_DONE, TIMED_OUT, sent_copy
from evaluation.results import ROUNDING
from evaluation.trace import Channel
from hil.bench.config import BenchConfig
from hil.bench.decoded import NoSuchSignal, decode_traffic, with_bus_signals
from hil.bench.loop.recording import Recording, Traffic
from hil.bench.loop.waiting import Ticks
from hil.bench.scripts.resolve import StepMaker
from hil.bench.scripts.stage import ScriptStage
from hil.bench.scripts.steps import Impossible
from hil.bench.sequences.steps import Noted, Repeat, Stage, Step, StepFailed
from hil.schema.bench.sequences import MOST_TRIES, TIMEOUT, ConditionSection
from hil.schema.own.arming import require_switch
from hil.schema.own.case_keys import CaseStepSection
from hil.schema.own.cases import OwnDrive
from hil.schema.own.states import is_bus_signal, names_a_value, state_of, state_with_names


class _Mark:
    def take(self, stage: Stage) -> Ticks:
        yield from ()


class OwnCasePlayer:
    """For one run. Raises ValueError, with the place and the remedy, if the bench is unfit."""

    def __init__(self, drive: OwnDrive, bench: BenchConfig) -> None:
        self._drive, self._bench, self._section = drive, bench, drive.section()
        self._maker, self._steps = StepMaker(bench), list[Step]()
        self._done: list[float] = []  # when each step was, in s from T0
        self._timed_out: float | None = None
        self.hints: list[str] = []  # why a step could not be taken
        for index, section in enumerate(self._section.steps):
            try:
                self._steps.append(self._step(section))
            except ValueError as error:
                raise ValueError(f"{drive.document.origin('steps', index)}: {error}") from None
        described = decode_traffic(Traffic(), bench)
        for key, condition in self._on_bus():
            try:
                signal = described.find(condition.signal)
                signal.require_possible(state_with_names(condition, signal.value_names))
                if key[0] != "expect" or self._section.expect[key[1]].armed is not False:
                    require_switch(_mapped_to(signal.full_name, bench), drive.switches)
            except ValueError as error:
                raise ValueError(f"{drive.document.origin(*key)}: {error}") from None

    def play(self, stage: ScriptStage) -> None:
        stage.tick()  # so that the recording shows what the first step changes
        try:
            for step in self._steps:
                stage.play(step)
                self._done.append(stage.time)
        except Impossible as error:
            self.hints.append(str(error).rstrip("."))
        except StepFailed:
            self._timed_out = stage.time
        else:
            done, drive = (0.0, *self._done), self._drive
            due = max(done[e.after] + (e.within or 0.0) for e in (*drive.expect, *drive.valid_if))
            while stage.time < due - ROUNDING:
                stage.tick()
        stage.tick()

    def completed(self, recording: Recording) -> Recording:
        """With the progress of the steps and the DBC signals, so that it can be judged again."""
        trace = recording.trace
        if "speed" not in trace:  # the run never began
            return recording
        time = trace["speed"].time
        done = np.searchsorted(self._done, time + ROUNDING).astype(np.float64)
        added = {STEPS_DONE: Channel(time, done), **dict(self._bus_channels(recording))}
        if self._timed_out is not None:
            added[TIMED_OUT] = Channel(time, np.where(time >= self._timed_out - ROUNDING, 1.0, 0.0))
        return replace(recording, trace=replace(trace, channels={**trace.channels, **added}))

    def _step(self, step: CaseStepSection) -> Step:
        maker, timeout = self._maker, step.timeout or TIMEOUT
        if action := step.action():
            return maker.act(action)
        if step.set and step.to is not None:
            return maker.set(step.set, step.to)
        if step.release:
            return maker.release(step.release)
        if step.press:
            return maker.press(step.press, step.to, step.duration)
        if step.pause:
            return maker.pause(step.pause)
        if step.wait:
            return maker.wait(step.wait, timeout)
        if step.cycle:
            return maker.cycle(step.cycle, step.duration)
        if step.inject:
            return maker.inject(step.inject)
        if step.repeat and step.until:
            inner, until = tuple(map(self._step, step.repeat)), maker.finder.condition(step.until)
            return Noted(step.label, Repeat(inner, until, step.most or MOST_TRIES, timeout))
        if step.mark is None and not step.clear_faults:
            raise ValueError(f"{step.kind} names nothing. Give it a signal.")
        return maker.clear_faults() if step.clear_faults else Noted(step.label, _Mark())

    def _on_bus(self) -> Iterator[tuple[tuple[str, int], ConditionSection]]:
        """Each condition on a DBC signal, with its key."""
        section = self._section
        found = [(("steps", n), s.wait or s.until) for n, s in enumerate(section.steps)]
        for key in ("expect", "valid_if"):
            for n, each in enumerate(getattr(section, key)):
                found += [((key, n), c) for c in (each.delay, *each.watched.each())]
        return ((key, c) for key, c in found if c and is_bus_signal(c.signal))

    def _bus_channels(self, recording: Recording) -> Iterator[tuple[str, Channel]]:
        """A code for "no value" is no measurement, unless the case asks for that very code."""
        conditions = [condition for _, condition in self._on_bus()]
        decoded = decode_traffic(recording.traffic, self._bench)
        trace = with_bus_signals(recording.trace, decoded)
        causes = [each.delay for each in (*self._section.expect, *self._section.valid_if)]
        for condition in conditions:
            with suppress(NoSuchSignal):  # it never came, as the rule will say
                name = condition.signal
                channel, signal = trace[name], decoded.find(name)
                own = (
                    state_with_names(c, signal.value_names) for c in conditions if c.signal == name
                )
                asked = {state.low for state in own if state.low == state.high}
                unknown = np.isin(channel.values, list(signal.no_value.keys() - asked))
                values = np.where(unknown, np.nan, channel.values)
                yield name, channel.with_values(values)
                if names_a_value(condition):
                    holds = state_with_names(condition, signal.value_names).holds(values)
                    flag = channel.with_values(np.where(unknown, np.nan, 1.0 * holds))
                    yield state_of(condition).signal, flag
                if signal.sent and condition in causes:
                    yield sent_copy(state_of(condition).signal), channel


def _mapped_to(full_name: str, bench: BenchConfig) -> list[str]:
    """The channels that the bench file makes of BUS/MESSAGE.SIGNAL."""
    return [
        binding.quantity
        for message in bench.wiring.received
        for binding in message.bindings
        if full_name == f"{bench.wiring.buses[message.bus]}/{message.name}.{binding.signal.name}"
    ]
