"""Resolving a script's steps against a bench. One that could not reach the ECU is refused."""

from functools import cached_property, partial

from evaluation.manoeuvres import actions
from hil.base.errors import suggest
from hil.base.files.document import Document, Origin
from hil.bench.config import BenchConfig
from hil.bench.faults import frames, readings
from hil.bench.faults.resolve import wire_fault
from hil.bench.scripts import steps
from hil.bench.sequences.resolve import cycle_step, press_time
from hil.bench.sequences.signals import SignalFinder
from hil.bench.sequences.steps import Noted, Pause, Step, Wait
from hil.bench.wiring.databases import Databases
from hil.schema.bench.sequences import LONGEST, ConditionSection, StepSection
from hil.schema.faults import FaultSection
from hil.schema.mapping import value_of
from hil.schema.ranges import LARGEST
from stimulus.scripted.driver import control

LONGEST_PAUSE = 3600.0  # s


class StepMaker:
    """Each method gives a step for `ScriptStage.play`, or raises ValueError with the remedy.

    A `name` is MESSAGE.SIGNAL, with a value in the DBC's unit, or a quantity, in SI units.
    """

    def __init__(self, bench: BenchConfig) -> None:
        self._bench, self._told = bench, bench.told

    @cached_property
    def finder(self) -> SignalFinder:
        """It reads the DBC files again, which only a signal's name calls for."""
        file, found = self._bench.file, self._bench.databases
        buses = {
            name: bus.model_copy(update={"dbc": [str(f.path) for f in found if f.bus == name]})
            for name, bus in file.buses.items()
        }
        nowhere = Document({}, {(): Origin(str(self._bench.path))})
        databases = Databases(file.model_copy(update={"buses": buses}), nowhere)
        return SignalFinder(file, self._bench.wiring, databases)

    def act(self, action: actions.Action) -> Step:
        match action:
            case actions.OpenDoor():
                self._require_control(f"door_{action.door}")
            case actions.Indicate() if action.side != "off":
                self._require_control(f"indicator_{action.side}")
            case actions.Switch():
                self._require_control(*control(action.name, action.to))
            case actions.AddTarget():
                self._require_sent("object_", "objects")
            case actions.AddSign():
                self._require_sent("sign_", "signs")
        return Noted(str(action), steps.Act(action))

    def set(self, name: str, to: float | str) -> Step:
        return Noted(StepSection.spell("set", name, to), self._hold(name, to))

    def release(self, name: str) -> Step:
        return Noted(f"release {name}", steps.Release(self._key(name)))

    def press(
        self, name: str, to: float | str | None = None, duration: float | None = None
    ) -> Step:
        if duration is not None:
            actions.check_number("duration", duration, 0.001, LONGEST)
        hold, sent = self._hold(name, 1.0 if to is None else to), self._bench.wiring.sent
        if self._is_signal(name):
            carriers = [self.finder.sent_message(name.rpartition(".")[0])]
        else:
            carriers = [message for message in sent if hold.key in message.quantities]
        renewal = max((message.renewal for message in carriers), default=0)
        push = steps.Push(hold, press_time(name, renewal, duration))
        return Noted(StepSection.spell("press", name, to), push)

    def pause(self, seconds: float) -> Step:
        actions.check_number("a pause", seconds, 0, LONGEST_PAUSE)
        return Noted(f"pause {seconds:g} s", Pause(seconds))

    def wait(self, section: ConditionSection, timeout: float) -> Step:
        return Noted(f"wait for {section.label}", Wait(self.finder.condition(section), timeout))

    def cycle(self, what: str, duration: float | None = None) -> Step:
        if what not in ("power", "ignition"):
            raise ValueError(f"cycle takes power or ignition, not {what!r:.40}.")
        if duration is not None:
            actions.check_number("duration", duration, 0.001, LONGEST)
        cycle = cycle_step(self._bench.file, self._bench.wiring, what, duration)
        return Noted(f"cycle {what}", steps.Restart(cycle))

    def inject(self, section: FaultSection) -> Step:
        wired = wire_fault(section, self._bench, self.finder)
        return Noted(f"inject {section.label}", steps.Inject(wired))

    def clear_faults(self) -> Step:
        return Noted("clear_faults", steps.ClearFaults())

    def _is_signal(self, name: str) -> bool:
        return "." in name and name not in self._told  # a mounted sensor's quantity has a dot too

    def _key(self, name: str) -> object:
        if self._is_signal(name):
            signal = self.finder.sent_signal(name).signal
            return signal.address, signal.layout
        if name in actions.SWITCHES:
            return control(name, 0.0)[0]
        if name not in self._told:
            remedy = suggest(name, sorted({*self._told, *actions.SWITCHES}))
            raise ValueError(f'the bench sends no quantity "{name}". {remedy}')
        return name

    def _hold(self, name: str, to: float | str) -> steps.Hold:
        key = self._key(name)
        if self._is_signal(name):
            found = self.finder.sent_signal(name)
            value = value_of(to, found.names) if isinstance(to, str) else to
            actions.check_number(name, value, -LARGEST, LARGEST)
            layout, message = found.signal.layout, self.finder.sent_message(name.rpartition(".")[0])
            pages = map(dict, message.pages)
            if not any(all(page.get(n) in raws for n, raws in layout.when) for page in pages):
                raise ValueError(f"the bench never sends the page of {name}. Map it under `send`.")
            return steps.Hold(key, partial(frames.stick_signal, found.signal, layout.exact(value)))
        actions.check_number(name, to, -LARGEST, LARGEST)
        value = float(to)
        if name in actions.SWITCHES:
            switch = actions.Switch(name, value)
            self._require_control(*control(name, value))
            return steps.Hold(key, switch)
        for binding in (b for message in self._bench.wiring.sent for b in message.bindings):
            if binding.quantity == name and not binding.wraps:
                low, high = binding.carried()
                actions.check_number(f"{name}, in SI units,", value, low - 1e-9, high + 1e-9)
        return steps.Hold(key, partial(readings.stick, name, value))

    def _require_control(self, name: str, value: float = 1.0) -> None:
        sections = (sequence.section for sequence in self._bench.sequences)
        if name not in self._told and not any(
            section.sets == name and section.to in (None, value) for section in sections
        ):
            raise ValueError(
                f"the bench {self._bench.name} cannot tell the ECU of {name}. Map it under `send`."
            )

    def _require_sent(self, prefix: str, what: str) -> None:
        if not any(name.rpartition(".")[2].startswith(prefix) for name in self._told):
            raise ValueError(
                f"the bench {self._bench.name} sends no {what}. Map them under `send`."
            )
