"""Resolving `sequences` against the DBC files and the wiring."""

from hil.base.errors import suggest
from hil.base.files.document import Document, Key
from hil.bench.sequences import steps
from hil.bench.sequences.conditions import Condition
from hil.bench.sequences.sequencer import WiredSequence
from hil.bench.sequences.signals import SignalFinder
from hil.bench.wiring.databases import Databases, errors_at
from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.file import BenchFile
from hil.schema.bench.sequences import (
    MOST_TRIES,
    TIMEOUT,
    ConditionSection,
    SequenceSection,
    StepSection,
)
from hil.schema.catalogue import all_cases, choose, names_own_protocol, with_displaced
from hil.schema.mapping import value_of
from stimulus.sensors.suite import QUANTITIES

PRESS, IGNITION_OFF = 0.1, 2.0  # s


def wire_sequences(
    file: BenchFile, document: Document, wiring: Wiring, databases: Databases
) -> tuple[WiredSequence, ...]:
    finder = SignalFinder(file, wiring, databases)
    return tuple(
        _Wirer(file, document, wiring, finder, section).wire(name)
        for name, section in file.sequences.items()
    )


def press_time(name: str, renewal: int, duration: float | None) -> float:
    """In s, for a signal that is sent every `renewal` ns. Raises ValueError with the remedy."""
    if duration and duration < renewal / 1e9:
        raise ValueError(f"{name} is sent every {renewal / 1e9:g} s. Press it for longer.")
    return duration or max(PRESS, 3 * (renewal / 1e9))


def cycle_step(file: BenchFile, wiring: Wiring, what: str, duration: float | None) -> steps.Step:
    """Raises ValueError with the remedy."""
    if what == "ignition":
        if "ignition" not in wiring.sent_quantities:
            raise ValueError("the bench sends no ignition. Map it under `send`.")
        return steps.CycleIgnition(duration or IGNITION_OFF)
    if not file.supply:
        raise ValueError("the bench cannot cycle the power. Add `supply`.")
    return steps.CyclePower(duration or file.supply.off_time)


class _Wirer:
    def __init__(
        self,
        file: BenchFile,
        document: Document,
        wiring: Wiring,
        finder: SignalFinder,
        section: SequenceSection,
    ) -> None:
        self._file, self._document, self._wiring = file, document, wiring
        self._finder, self._section = finder, section
        self._expects = False

    def wire(self, name: str) -> WiredSequence:
        section, document, key = self._section, self._document, ("sequences", name)
        lines = self._file.daq.lines if self._file.daq else {}
        for line in section.proves:
            if line not in lines:
                message = f'`daq` has no line "{line}". {suggest(line, lines)}'
                raise document.error((*key, "proves"), message)
        wired = self._steps((*key, "steps"), section.steps)
        if self._expects != bool(section.measures):
            message = "`measures:` and an `expect` step go together. Add the one that is missing."
            raise document.error(key, message)
        known, where = all_cases(with_displaced()), document.origin(*key, "cases")
        choose(known, [each for each in section.cases if not names_own_protocol(each)], where)
        return WiredSequence(name, section, wired)

    def _steps(self, key: Key, sections: tuple[StepSection, ...]) -> tuple[steps.Step, ...]:
        wired = []
        for index, section in enumerate(sections):
            at = (*key, index) if (*key, index) in self._document.origins else key
            with errors_at(self._document, at):
                wired.append(steps.Noted(section.label, self._step(at, section)))
        return tuple(wired)

    def _step(self, key: Key, step: StepSection) -> steps.Step:
        timeout = step.timeout or TIMEOUT
        if step.pause:
            return steps.Pause(step.pause)
        if awaited := step.wait or step.expect:
            self._expects |= bool(step.expect)
            return steps.Wait(self._condition(awaited), timeout, bool(step.expect))
        if step.repeat and step.until:
            inner = self._steps((*key, "repeat"), step.repeat)
            return steps.Repeat(
                inner, self._condition(step.until), step.most or MOST_TRIES, timeout
            )
        if step.cycle:
            return cycle_step(self._file, self._wiring, step.cycle, step.duration)
        return self._signal_step(step)

    def _signal_step(self, step: StepSection) -> steps.Step:
        found = self._finder.sent_signal(step.set or step.press or step.release or "")
        signal = found.signal
        if step.release:
            return steps.Set(signal, None)
        raw = signal.layout.exact(value_of(1.0 if step.to is None else step.to, found.names))
        if step.set:
            return steps.Set(signal, raw)
        renewal = next(m.renewal for m in self._wiring.sent if m.address == signal.address)
        return steps.Press(signal, raw, press_time(signal.name, renewal, step.duration))

    def _condition(self, section: ConditionSection) -> Condition:
        switch = self._section.sets
        return self._finder.condition(section, switch and QUANTITIES[switch])
