"""What a script may name on a bench: channels, DAQ lines and the signals of its DBC files."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from evaluation.channels import ECU_FLAGS, UNITS, can_copy
from evaluation.checks import State
from evaluation.trace import Channel
from hil.base.errors import InputError, suggest
from hil.base.files.document import Document, Origin
from hil.base.files.schema import validate
from hil.bench.config import BenchConfig
from hil.bench.decoded import decode_traffic
from hil.bench.loop.recording import Traffic
from hil.bench.scripts.resolve import StepMaker
from hil.bench.sequences.conditions import CanSignal
from hil.schema.bench.sequences import ConditionSection
from hil.schema.own.states import is_bus_signal, state_of, state_with_names
from hil.scripting.tracebacks import is_meant
from stimulus.truth import TRUTH_UNITS

__tracebackhide__ = is_meant

#: A cyclic message that no bench file gives a timeout has stopped after this many cycles, or s.
MISSED_CYCLES, SHORTEST_LIFETIME = 5, 0.5


class Names:
    """Each method raises InputError with the nearest match."""

    def __init__(self, bench: BenchConfig) -> None:
        self.bench, self.steps = bench, StepMaker(bench)
        self.lines = frozenset(bench.file.daq.lines if bench.file.daq else ())
        self._finder, self._described = self.steps.finder, decode_traffic(Traffic(), bench)
        self._timeouts = {q: m.timeout / 1e9 for m in bench.wiring.received for q in m.quantities}
        self._copies = {can_copy(line): line for line in self.lines & self._timeouts.keys()}
        self._signals: dict[str, tuple[CanSignal, float]] = {}

    def signal(self, name: str) -> CanSignal:
        return self._find(name)[0]

    def lifetime(self, name: str) -> float:
        """For how long a value stands, s. That of a message with no cycle stands for ever."""
        if "." in name:
            return self._find(name)[1]
        return self._timeouts.get(self._copies.get(name, name), math.inf)

    def has_copy(self, line: str) -> bool:
        return can_copy(line) in self._copies

    def live_channel(self, name: str, world: Collection[str]) -> str:
        """Its name in the loop, where a DAQ line is known only by its copy on CAN."""
        name = self._copies.get(name, name)
        if name in world or name in self._timeouts:
            return name
        if name in self.lines:
            raise InputError(
                f"{name} is a DAQ line, whose samples come only at the end. Check it with expect, "
                "or read drive.trace after the block."
            )
        raise self.unknown(name, world)

    def unknown(self, name: str, channels: Collection[str]) -> InputError:
        if name.startswith(("tv", "sign_")) and name in TRUTH_UNITS:
            return InputError(f"there is no channel {name} before its target or sign is added.")
        if name in UNITS or name in ECU_FLAGS:
            return InputError(f"the bench does not record {name}. Map it under `receive` or `daq`.")
        own = [each for each in self._described.names if each.endswith(f".{name}")]
        known = own[:1] or [*channels, *self._timeouts, *self.lines, *self._copies]
        return InputError(
            f'there is no channel "{name}". {suggest(own[0] if own else name, known)}'
        )

    def state(self, condition: str | Mapping[str, object]) -> State:
        """From a name, or from the keys of a sequence's condition."""
        written = {"signal": condition} if isinstance(condition, str) else condition
        section = validate(ConditionSection, Document(dict(written), {(): Origin("the check")}))
        name = section.signal
        try:
            if not is_bus_signal(name):
                return state_of(section)
            signal = self._described.find(name)
            signal.require_possible(state := state_with_names(section, signal.value_names))
            return state
        except ValueError as error:
            wrong = not is_bus_signal(name) and str(error).startswith("there is no channel")
            raise self.unknown(name, TRUTH_UNITS) if wrong else InputError(str(error)) from None

    def measured(self, channel: Channel, state: State) -> Channel:
        """A code for "no value" is no measurement, unless the check asks for that very code."""
        if not is_bus_signal(state.signal):
            return channel
        asked = {state.low} if state.low == state.high else set()
        codes = list(self._described.find(state.signal).no_value.keys() - asked)
        return channel.with_values(np.where(np.isin(channel.values, codes), np.nan, channel.values))

    def _find(self, name: str) -> tuple[CanSignal, float]:
        if name not in self._signals:
            try:
                described = self._described.find(name)
                signal = self._finder.any_signal(described.full_name).signal
            except ValueError as error:
                raise InputError(str(error)) from None
            wiring = self.bench.wiring
            cycle = (described.source.message.cycle_time or math.inf) / 1000
            lifetime = max(MISSED_CYCLES * cycle, SHORTEST_LIFETIME)
            for message in wiring.received:
                lifetime = message.timeout / 1e9 if message.address == signal.address else lifetime
            if any(message.address == signal.address for message in wiring.sent):
                lifetime = math.inf  # it is what the ECU was last told, also under a fault
            self._signals[name] = signal, lifetime
        return self._signals[name]
