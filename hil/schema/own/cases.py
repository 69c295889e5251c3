"""From a suite's `own_cases` to a protocol, with every mistake found that needs no bench."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from evaluation.checks import State
from evaluation.manoeuvres import actions
from evaluation.manoeuvres.drift import LANE_WIDTH, MIN_ACTIVATION_SPEED
from evaluation.manoeuvres.script import Expectation, ScriptedDrive, StepOutline
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case
from evaluation.repeats import every_run
from evaluation.rules.expectations import ECU_OUTPUTS, MeetsExpectations
from evaluation.rulings import DATA_GAP, GLITCH, PULSE_GAP
from hil.base.errors import suggest
from hil.base.files.document import Document, Key
from hil.base.files.schema import validate
from hil.schema.bench.sequences import LONGEST, ConditionSection
from hil.schema.catalogue import id_fault, protocols
from hil.schema.own.arming import armed_flags, require_switch
from hil.schema.own.case_keys import CaseSection, CaseStepSection, ExpectationSection
from hil.schema.own.driving import LeftToEcu
from hil.schema.own.protocol import FORMAT, DefinedBy, OwnProtocol
from hil.schema.own.states import TARGET, state_of
from hil.schema.own.values import Value, filled_in, values_of
from hil.schema.own.verbs import made_from
from hil.schema.suite import SuiteFile

KEY = "own_cases"
SETTINGS = (
    *(PULSE_GAP, GLITCH, DATA_GAP, LANE_WIDTH, MIN_ACTIVATION_SPEED),
    *(setting for dummy in Dummy for setting in dummy.size),
)
#: Allowed for a step whose time the bench or the ECU decides, such as a power cycle, s.
SLOW_STEP = 30.0
_START_SPEED = "speed_kmh"


@dataclass(frozen=True)
class OwnDrive(ScriptedDrive):
    """With the case as it was written, so that it can be made again under other values."""

    values: Mapping[str, Value]
    written: Mapping[str, Any]
    switches: frozenset[str]  # that it sets, on or off
    document: Document = field(compare=False, repr=False)  # the places of this case's keys

    def section(self) -> CaseSection:
        return _section(self.written, self.values, self.document)

    def with_values(self, values: Mapping[str, Value]) -> "OwnDrive":
        """Raises InputError if the case cannot take them."""
        return _Reader(self.written, {**self.values, **values}, self.document).drive()


def protocol_of_cases(
    protocol_id: str, title: str, cases: Mapping[str, Any], vehicle: str, document: Document
) -> OwnProtocol:
    """`document` places the keys. Raises InputError."""
    places: dict[str, dict[Key, Any]] = {name: {(): document.origin(KEY, name)} for name in cases}
    for key, origin in document.origins.items():
        if len(key) > 2 and key[0] == KEY and str(key[1]) in places:
            places[str(key[1])][key[2:]] = origin
    made = tuple(_case(name, each, Document({}, places[name])) for name, each in cases.items())
    definition = {"format": FORMAT, "kind": DefinedBy.CASES, "title": title, "vehicle": vehicle}
    return OwnProtocol(
        protocol_id,
        title,
        made,
        SETTINGS,
        vehicle=vehicle,
        # A list, since their order counts, and the campaign's digest sorts keys.
        definition=definition | {"cases": [{"id": n, "case": each} for n, each in cases.items()]},
    )


def protocol_of_suite(file: SuiteFile, document: Document) -> OwnProtocol:
    """Raises InputError."""
    stem = Path(document.origin().source).stem
    protocol_id = file.id or re.sub(r"[^a-z0-9._]+", "-", stem.lower()).strip("-._") or "suite"
    taken = protocol_id == "all" or protocol_id in protocols()
    if fault := f'the id "{protocol_id}" is taken' if taken else id_fault(protocol_id):
        raise document.error(("id",), f"{fault}. Give the suite another with `id:`.")
    title = file.description or stem
    return protocol_of_cases(protocol_id, title, file.own_cases, file.vehicle or "car", document)


def _case(name: str, written: Any, document: Document) -> Case:
    if fault := id_fault(name):
        raise document.error((), f"{fault}. Rename the case.")
    if not isinstance(written, Mapping):
        raise document.error((), f"{name} takes keys with values: `start`, `steps` and `expect`.")
    written = {key: value for key, value in written.items() if value is not None}
    values, start = values_of(written, document, ()), written.get("start")
    speed = start.get(_START_SPEED) if isinstance(start, Mapping) else None
    if isinstance(speed, int | float) and _START_SPEED not in values:  # so that it can be varied
        values[_START_SPEED] = speed
        written["start"] = {**written["start"], _START_SPEED: f"${_START_SPEED}"}
    reader = _Reader(written, values, document)
    drive, section = reader.drive(), reader.section
    rule = MeetsExpectations(section.description or "; ".join(map(str, drive.expect)))
    return Case(name, drive, rule, every_run(section.runs), 0, section.clause)


def _section(
    written: Mapping[str, Any], values: Mapping[str, Value], document: Document
) -> CaseSection:
    filled = filled_in(written, values, document, ())
    return validate(CaseSection, Document(filled, document.origins))


class _Reader:
    def __init__(
        self, written: Mapping[str, Any], values: Mapping[str, Value], document: Document
    ) -> None:
        self._written, self._values, self._document = written, values, document
        self.section = _section(written, values, document)
        self._marks: dict[str, int] = {}  # each with the number of steps done by then
        self._targets = 0
        with self._at("start"):
            start = self.section.start
            self._start = made_from(actions.DriveStart, start) if start else actions.DriveStart()
            for flag in (flag for flag in self._start.armed or () if flag not in ECU_OUTPUTS):
                raise ValueError(f'the ECU has no flag "{flag}". {suggest(flag, ECU_OUTPUTS)}')
        self._switches = [dict(self._start.switches)]  # once 0, 1, 2 and so on steps are done
        self._left = LeftToEcu()

    def drive(self) -> OwnDrive:
        section = self.section
        steps = tuple(self._step(index, step) for index, step in enumerate(section.steps))
        expect, valid_if = (
            tuple(self._expectation(key, *each) for each in enumerate(getattr(section, key)))
            for key in ("expect", "valid_if")
        )
        overtime = max(each.within or 0.0 for each in (*expect, *valid_if))
        if (longest := sum(step.longest for step in section.steps)) > LONGEST:
            message = (
                f"they can take {longest:,.0f} s, over the limit of {LONGEST:g} s. Split them."
            )
            raise self._document.error(("steps",), message)
        slow = any(step.is_slow for step in section.steps)
        limit = 2 * longest + overtime + (3 * SLOW_STEP if slow else 5.0)
        made = (self._start, steps, expect, valid_if, limit)
        switches = frozenset(self._switches[-1])
        return OwnDrive(*made, self._values, self._written, switches, self._document)

    @contextmanager
    def _at(self, *key: str | int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise self._document.error(key, str(error)) from None

    def _step(self, index: int, step: CaseStepSection) -> StepOutline:
        self._switches.append(dict(self._switches[-1]))
        with self._at("steps", index):
            if step.mark is not None and self._marks.setdefault(step.mark, index + 1) <= index:
                raise ValueError(f'there is a mark "{step.mark}" already. Rename one.')
            for each in (step, *(step.repeat or ())):
                self._follow(each)
            if not (awaited := step.wait or step.until):
                return StepOutline(step.label)
            state = self._state(awaited)
            require_switch([state.signal], self._switches[-1])
            return StepOutline(step.label, state, self._left.bench_decides(state.signal))

    def _follow(self, step: CaseStepSection) -> None:
        """Note what a step does to the switches, the targets and who drives."""
        action, switches = step.action(), self._switches[-1]
        if isinstance(action, actions.Switch):
            switches[action.name] = action.to
        elif step.set in actions.SWITCHES and step.set:
            switches[step.set] = step.to if isinstance(step.to, float) else 0.0
        elif step.release in actions.SWITCHES and step.release:
            switches[step.release] = self._start.switches.get(step.release, 0.0)
        self._left.follow(action, switches)
        self._targets += isinstance(action, actions.AddTarget)
        if self._targets > actions.MOST_TARGETS:
            raise ValueError(f"a run has at most {actions.MOST_TARGETS} targets. Split the case.")
        if hasattr(action, "target"):
            self._require_target(getattr(action, "target", None) or "tv1")

    def _require_target(self, name: str) -> None:
        if name not in (known := [f"tv{n + 1}" for n in range(self._targets)]):
            remedy = suggest(name, known) if known else "Add one with add_target first."
            raise ValueError(f"there is no target {name}. {remedy}")

    def _state(self, condition: ConditionSection) -> State:
        if target := TARGET.fullmatch(condition.signal):
            self._require_target(f"tv{target[1]}")
        return state_of(condition)

    def _mark(self, name: str | None, otherwise: int) -> int:
        if name is not None and name not in self._marks:
            remedy = suggest(name, self._marks) if self._marks else f"Add a step `mark: {name}`."
            raise ValueError(f'there is no mark "{name}". {remedy}')
        return otherwise if name is None else self._marks[name]

    def _expectation(self, key: str, index: int, section: ExpectationSection) -> Expectation:
        with self._at(key, index):
            steps = self.section.steps
            after, until = self._mark(section.after, 0), self._mark(section.until, len(steps))
            between = steps[after:until]
            if not (section.within or any(s.longest or s.is_slow for s in between)):
                raise ValueError(
                    "no time passes in which to watch that. Add a `pause` or a `wait`."
                )
            states = tuple(map(self._state, section.watched.each()))
            cause = self._state(section.delay) if section.delay else None
            made = Expectation(
                *(section.check, states, after, until, section.within),
                *(cause, section.at_least, section.at_most),
                bench_causes=bool(cause and self._left.bench_decides(cause.signal)),
            )
            if section.armed is False:
                return made
            require_switch([state.signal for state in states], self._switches[until])
            return self._with_arming(made) if key == "expect" and made.wants_silence else made

    def _with_arming(self, expectation: Expectation) -> Expectation:
        signals = [state.signal for state in expectation.states]
        during = self._switches[expectation.after : expectation.until + 1]
        always, ever = (
            armed_flags(signals, {n: pick(each.get(n, 0.0) for each in during) for n in during[-1]})
            for pick in (min, max)
        )
        once = tuple(flag for flag in ever if flag not in always)
        return replace(expectation, armed=always, armed_once=once)
