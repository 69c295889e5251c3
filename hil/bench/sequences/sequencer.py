"""Which sequences are due at each moment of a run."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass

from hil.base.errors import BenchError
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks
from hil.bench.sequences.steps import Stage, Step, StepFailed, Taken
from hil.schema.bench.sequences import LONGEST, Moment, SequenceSection
from hil.schema.catalogue import matching

#: These mean nothing while ACC is off.
CRUISE_VALUES = ("set_speed", "time_gap")


@dataclass(frozen=True)
class WiredSequence:
    name: str
    section: SequenceSection
    steps: tuple[Step, ...]

    def covers(self, case: str) -> bool:
        """`case` is PROTOCOL/CASE."""
        return not self.section.cases or bool(matching((case,), self.section.cases))

    def gives(self, switch: str, value: float, case: str) -> bool:
        return (
            self.section.sets == switch and self.section.to in (None, value) and self.covers(case)
        )


class Sequencer:
    """It lasts as long as its loop. `measured`, `to_prove` and `log` are of the present run."""

    def __init__(self, sequences: Sequence[WiredSequence], loop: Loop) -> None:
        self._sequences, self._loop = sequences, loop
        self.switches = [each for each in sequences if each.section.sets]
        self.measured: dict[str, bool] = {}
        self.to_prove: dict[str, str] = {}  # the sequence's name, by line
        self.log: list[Taken] = []
        self.switching = False  # a sequence that sets a switch is under way
        self._case: str | None = None
        self._done: set[str] = set()  # since connecting
        self._set: dict[str, float] = {}  # in this run, by sequence

    def begin(self) -> None:
        self.measured, self.to_prove, self._set = {}, {}, {}
        self.switching, self.log = False, []

    @property
    def unsettled(self) -> bool:
        """Whether `switch` is at work, or has work to do."""
        return self.switching or any(map(self._is_due, self.switches))

    def before(self, case: str) -> Ticks:
        last = self._case
        yield from self.leave(case)
        self._case = case
        yield from self.connect(case)
        entered = self._at(Moment.BEFORE_CASES, case)
        yield from self._play(s for s in entered if last is None or not s.covers(last))
        yield from self._play(self._at(Moment.BEFORE_RUN, case))

    def connect(self, case: str) -> Ticks:
        due = [s for s in self._at(Moment.CONNECT, case) if s.name not in self._done]
        yield from self._play(due)
        # What a sequence proves or measures counts only in a run, which records it.
        noted = [s for s in due if s.section.proves or s.section.measures]
        self._done.update(s.name for s in due if case or s not in noted)

    def after(self) -> Ticks:
        return self._play(self._at(Moment.AFTER_RUN, self._case or ""))

    def leave(self, coming: str | None = None) -> Ticks:
        """End each group that the last case was in, and the coming one is not."""
        last, self._case = self._case, None
        left = self._at(Moment.AFTER_CASES, last) if last is not None else []
        yield from self._play(s for s in left if coming is None or not s.covers(coming))

    def forget(self) -> None:
        """The ECU has started afresh, or may have."""
        self._done.clear()

    def switch(self) -> Ticks:
        """Bring each switch to what the driver now wants of it."""
        controls = self._loop.world.controls
        for sequence in self.switches:
            name = str(sequence.section.sets)
            wanted = controls[name]
            if self._is_due(sequence):
                self._set[sequence.name] = wanted
                if sequence.gives(name, wanted, self._case or ""):
                    self.switching = True
                    yield from self._play([sequence], wanted)
                    self.switching = False

    def switch_off(self, name: str) -> Ticks:
        return self._play(s for s in self.switches if s.gives(name, 0.0, self._case or ""))

    def follow(self) -> Ticks:
        """For ever, since a scenario may change the set speed in its course."""
        while True:
            yield from self.switch()
            yield

    def _is_due(self, sequence: WiredSequence) -> bool:
        name, controls = str(sequence.section.sets), self._loop.world.controls
        idle = name in CRUISE_VALUES and not controls["acc_on"]
        return not idle and self._set.get(sequence.name) != controls[name]

    def _at(self, moment: Moment, case: str) -> list[WiredSequence]:
        return [s for s in self._sequences if s.section.when is moment and s.covers(case)]

    def _play(self, sequences: Iterable[WiredSequence], wanted: float = 0.0) -> Ticks:
        for sequence in sequences:
            section = sequence.section
            connecting = section.when is Moment.CONNECT
            stage = Stage(
                self._loop, wanted, connecting=connecting, sequence=sequence.name, log=self.log
            )
            deadline = self._loop.now + LONGEST * 1e9
            for number, step in enumerate(sequence.steps, 1):
                try:
                    with closing(step.take(stage)) as ticks:
                        for _ in ticks:
                            if self._loop.now > deadline:
                                raise StepFailed(f"it has taken over {LONGEST:g} s")
                            yield
                except StepFailed as error:
                    where = f"the sequence {sequence.name} failed at step {number}"
                    raise BenchError(f"{where}: {error}") from None
            self.to_prove |= dict.fromkeys(section.proves, sequence.name)
            if name := section.measures:
                self.measured[name] = stage.as_expected and self.measured.get(name, True)
