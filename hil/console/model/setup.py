"""What the next campaign will be, as the arguments of `hil run`."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Self

import yaml

from evaluation.protocol import Protocol
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.bench.config import shipped_benches
from hil.campaign.planning.plan import Plan
from hil.campaign.request import Request, make_plan, protocols_of
from hil.results.folder import ResultsFolder
from hil.schema.catalogue import all_cases, protocols
from hil.schema.own.protocol import DefinedBy, OwnProtocol
from hil.schema.settings import Assignments, overlay, parse_assignments
from hil.schema.suite import FORMAT

RESULTS = Path("results")


@dataclass(frozen=True)
class Setup:
    suite: str = "all"
    bench: str = "virtual"
    clock: str = ""  # by default the bench's own
    assigned: tuple[str, ...] = ()  # as after --set
    out: str = ""  # by default a new folder under results
    lang: str = "en"

    @classmethod
    def like(cls, folder: ResultsFolder, changes: Settings) -> Self:
        """The bench, settings and declarations of a campaign that has begun."""
        bench = folder.campaign["bench"]
        shipped = shipped_benches().get(bench["name"])
        name = bench["name"] if shipped and shipped.resolve() == Path(bench["path"]) else None
        values = {f"bench.{'.'.join(map(str, o['key']))}": o["value"] for o in bench["set"]}
        values |= {**changes.values, **{f"declared.{n}": v for n, v in changes.declared.items()}}
        clock = values.pop("bench.clock", "")
        assigned = tuple(f"{key}={_typed(value)}" for key, value in values.items())
        return cls(bench=name or bench["path"], clock=clock, assigned=assigned)

    @property
    def options(self) -> list[str]:
        """Those that `hil run` and `hil doctor` share."""
        return [f"--bench={self.bench}", *(f"--set={each}" for each in self._assignments)]

    @property
    def _assignments(self) -> tuple[str, ...]:
        return (*self.assigned, *([f"bench.clock={self.clock}"] if self.clock else ()))

    def given(self) -> Assignments:
        with suppress(InputError):  # planning meets the same, and says so
            protocols_of([self.suite] if self.assigned else ())
        return parse_assignments(self._assignments)

    def stated(self, beneath: Settings) -> Settings:
        return overlay(beneath, self.given().settings)

    def plan(self, cases: Sequence[str] = ()) -> Plan:
        suites, patterns = self._choice(cases)
        return make_plan(Request(suites, self.bench, patterns, self.given()))

    def arguments(self, cases: Sequence[str], out: Path) -> list[str]:
        suites, patterns = self._choice(cases)
        chosen = (f"--case={name}" for name in patterns)
        return ["run", *suites, *self.options, *chosen, f"--out={out}", f"--lang={self.lang}"]

    def new_folder(self) -> Path:
        return Path(self.out or RESULTS / datetime.now().strftime("%Y-%m-%d_%H-%M-%S"))

    def without_bench(self) -> "Setup":
        return Setup(self.suite, assigned=tuple(a for a in self.assigned if a[:6] != "bench."))

    def declaring(self, declared: Mapping[str, object]) -> Self:
        """A value of None takes a declaration back."""
        kept = (
            each
            for each in self.assigned
            if each.partition("=")[0].strip().removeprefix("declared.") not in declared
        )
        stated = (f"declared.{n}={_typed(v)}" for n, v in declared.items() if v is not None)
        return replace(self, assigned=(*kept, *stated))

    def _choice(self, cases: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
        """Whole protocols go by their ids: a case that is named is driven even if credited."""
        if self.suite == "all" and cases and (whole := whole_protocols(cases)):
            return whole, ()
        return (self.suite,), cases


def whole_protocols(cases: Sequence[str]) -> list[str]:
    """Their ids, if `cases` are all the cases of some protocols."""
    ids = _protocols_of(cases)
    if not protocols().keys() >= set(ids):
        return []
    return ids if set(cases) == set(all_cases(protocols()[each] for each in ids)) else []


def save_suite(
    path: Path, cases: Sequence[str], changes: Settings, known: Sequence[Protocol]
) -> None:
    """A file that is there already is never written over."""
    ids = _protocols_of(cases)
    own = {p.id: p for p in known if isinstance(p, OwnProtocol) and p.id in ids}
    copied = [p for p in own.values() if p.definition["kind"] == DefinedBy.CASES]
    if copied[1:]:
        raise InputError("A file holds the own cases of one suite. Save one suite's at a time.")
    named = [name for name in cases if not any(name.startswith(f"{p.id}/") for p in copied)]
    suite = {
        "format": FORMAT,
        "protocols": [_file_of(own[p]) if p in own else p for p in _protocols_of(named)],
        "cases": [] if whole_protocols(named) else named,
        "settings": dict(changes.values),
        "declared": dict(changes.declared),
        **(_own_cases(copied[0], cases) if copied else {}),
    }
    text = yaml.safe_dump(
        {k: v for k, v in suite.items() if v}, sort_keys=False, allow_unicode=True
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give another name.") from None


def _file_of(protocol: OwnProtocol) -> str:
    """A folder's own word is not enough: the suite would have that file run."""
    if not protocol.code:
        raise InputError(f"{protocol.id} is code that this folder does not run. Leave it out.")
    return str(protocol.definition["path"])


def _own_cases(protocol: OwnProtocol, chosen: Sequence[str]) -> dict[str, object]:
    cases = {each["id"]: each["case"] for each in protocol.definition["cases"]}
    return {
        "id": protocol.id,
        "description": protocol.title,
        "vehicle": protocol.vehicle,
        "own_cases": {n: case for n, case in cases.items() if f"{protocol.id}/{n}" in chosen},
    }


def _protocols_of(cases: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.partition("/")[0] for name in cases))


def _typed(value: object) -> str:
    """As a user would write it after the equals sign."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_typed, value))}]"
    simple = isinstance(value, str) and value.isidentifier()
    return str(value) if simple else json.dumps(value, ensure_ascii=False)
