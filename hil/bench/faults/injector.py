"""The course of each fault in a run: its cue, its time, its undoing and the ECU's return."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from functools import partial

from hil.base.errors import BenchError
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks, await_restart, await_return, errand, outage
from hil.bench.sequences.conditions import Condition
from hil.schema.faults import FaultSection

Effect = Callable[[Loop], AbstractContextManager[None]]


@dataclass(frozen=True)
class WiredFault:
    section: FaultSection
    cue: Condition | None
    effect: Effect | None  # None for a dip, which takes time to make and to undo


class Injector:
    """Made at T0. Call `step` before each tick, and `close` however the run ends."""

    def __init__(self, faults: Sequence[WiredFault], loop: Loop) -> None:
        self._loop, self._start = loop, loop.now
        self.records: list[dict[str, object]] = []
        self.unstarted: dict[int, str] = {}
        self._courses: list[Ticks] = []
        self._acting: set[int] = set()
        self._ended = 0  # the faults before this index are over
        for fault in faults:
            self.add(fault)

    def add(self, fault: WiredFault) -> None:
        """Its cue and its `at` count from now."""
        index, section = len(self.records), fault.section
        self.records.append(section.model_dump(mode="json", exclude_none=True) | {"began": None})
        self.unstarted[index] = section.label
        self._courses.append(self._course(index, fault, self._loop.now))

    @property
    def acting(self) -> bool:
        """Whether the ECU is under a fault, or has yet to show that it is over one."""
        return bool(self._acting)

    @property
    def silenced(self) -> bool:
        """A reset leaves a gap too, even if no message timed out."""
        return any("ecu_silent" in record or "ecu_reset" in record for record in self.records)

    def step(self) -> None:
        for course in self._courses:
            next(course, None)
        loop = self._loop
        if self._acting and loop.reception.silent(loop.now):
            for index in self._acting:
                self.records[index]["ecu_silent"] = True

    def end(self) -> None:
        """The next step undoes every fault so far, and none of them begins any more."""
        self._ended = len(self.records)

    def forgo(self) -> None:
        """As `end`, where it is no fault of the run that some never began."""
        self.end()
        self.unstarted.clear()

    def close(self) -> None:
        with ExitStack() as stack:
            for course in self._courses:
                stack.callback(course.close)

    def _course(self, index: int, fault: WiredFault, since: int) -> Ticks:
        loop, section, cue = self._loop, fault.section, fault.cue
        while cue and index >= self._ended and not cue.holds(cue.read(loop, since)):
            yield
        yield from self._lasting(index, section.at)
        if index < self._ended:
            return
        self._acting.add(index)
        if fault.effect:
            with fault.effect(loop):
                yield from self._in_force(index, section)
            yield from await_return(loop, f"the fault {section.label}")
        else:
            yield from self._dip(index, section)
        self._acting.remove(index)

    def _dip(self, index: int, section: FaultSection) -> Ticks:
        loop, supply = self._loop, self._loop.connection.supply
        assert supply
        resets = loop.reception.excused_resets
        with outage(loop):
            try:
                yield from errand(loop, partial(supply.set_volts, section.volts or 0.0))
                yield from self._in_force(index, section)
            except (GeneratorExit, BenchError):  # the run is lost already, for its own reason
                with suppress(BenchError):
                    loop.connection.errands.submit(supply.power_up).result()
                raise
            yield from errand(loop, supply.power_up)
            yield from await_restart(loop, "the dip")
        if loop.reception.excused_resets > resets:
            self.records[index]["ecu_reset"] = True

    def _in_force(self, index: int, section: FaultSection) -> Ticks:
        record = self.records[index]
        record["began"] = (self._loop.now - self._start) / 1e9
        if index >= self._ended:
            del self.unstarted[index]
        try:
            yield from self._lasting(index, section.duration)
        finally:
            record["ended"] = (self._loop.now - self._start) / 1e9

    def _lasting(self, index: int, seconds: float | None) -> Ticks:
        end = None if seconds is None else self._loop.now + round(seconds * 1e9)
        while index >= self._ended and (end is None or self._loop.now < end):
            yield
