"""What a campaign is asked to do."""

import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fnmatch import fnmatchcase
from importlib.metadata import version

from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.base.errors import InputError, suggest
from hil.bench.checks import ONE_SIGN, ONE_SIGN_CURE, of_one_sign
from hil.bench.config import BenchConfig
from hil.results.documents import Json
from hil.schema.catalogue import find_protocol
from hil.schema.settings import Override, overlay
from hil.schema.suite import ExperimentSection

_LIBRARIES = ("adas-hil", "python-can", "cantools", "numpy", "scipy", "asammdf")


@dataclass(frozen=True)
class Plan:
    """Cases go by their full names here: `PROTOCOL/CASE`."""

    protocols: tuple[Protocol, ...]
    bench: BenchConfig
    changes: Settings
    cases: tuple[str, ...]  # to drive under the protocol's conditions
    named: tuple[str, ...] = ()  # asked for by name, and so driven even if credited
    seed: int = 1
    every_run: bool = False  # go on after a case's points are settled
    repeats: int = 0  # the fewest valid runs of each case
    overrides: tuple[Override, ...] = ()  # which `bench` has had already
    #: By `KIND/NAME`, each with its cases resolved to full names.
    experiments: Mapping[str, ExperimentSection] = field(default_factory=dict)
    #: By protocol, in a campaign that has begun. Two protocols' defaults for a name may differ.
    fixed: Mapping[str, Settings] = field(default_factory=dict)

    def settings(self, protocol: Protocol) -> Settings:
        if protocol.id in self.fixed:
            return self.fixed[protocol.id]
        return protocol.resolve(overlay(self.bench.declared, self.changes))

    def describe(self) -> Json:
        """The content of `campaign.json`, from which `resume.restore` makes this plan again."""
        bench = self.bench
        return {
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "seed": self.seed,
            "named": self.named,
            "every_run": self.every_run,
            "repeats": self.repeats,
            "protocols": {
                protocol.id: {
                    "cases": [c.id for c in protocol.cases if full_name(protocol, c) in self.cases],
                    "settings": self.settings(protocol).values,
                    "declared": self.settings(protocol).declared,
                    "declared_by": self.settings(protocol).declared_by,
                }
                for protocol in self.protocols
            },
            "experiments": {key: e.model_dump(mode="json") for key, e in self.experiments.items()},
            "bench": {
                **describe_bench(bench),
                "path": str(bench.path),
                "set": [
                    {"key": o.key, "value": o.value, "folder": str(o.origin.folder.resolve())}
                    for o in self.overrides
                ],
            },
            "versions": versions(),
        }


def describe_bench(bench: BenchConfig) -> Json:
    return {
        "name": bench.name,
        "files": bench.hashes,
        "calibration": bench.calibration,
        "resolved": bench.file.model_dump(mode="json", exclude={"send", "receive"}),
    }


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def full_name(protocol: Protocol, case: Case) -> str:
    return f"{protocol.id}/{case.id}"


def all_cases(protocols: Iterable[Protocol]) -> tuple[str, ...]:
    return tuple(full_name(protocol, case) for protocol in protocols for case in protocol.cases)


def find_case(name: str, where: object = "the campaign") -> tuple[Protocol, Case]:
    protocol_id, _, case_id = name.partition("/")
    protocol = find_protocol(protocol_id, where)
    ids = [case.id for case in protocol.cases]
    if case_id not in ids:
        raise InputError(f'{where}: {protocol.id} has no case "{case_id}". {suggest(case_id, ids)}')
    return protocol, protocol.case(case_id)


def matching(cases: Sequence[str], patterns: Sequence[str]) -> tuple[str, ...]:
    """Those of `cases` whose id or full name fits a pattern; all, if there is no pattern."""
    return tuple(
        name
        for name in cases
        if any(fnmatchcase(name, p if "/" in p else f"*/{p}") for p in patterns or ("*",))
    )


def choose(cases: Sequence[str], patterns: Sequence[str], where: object) -> tuple[str, ...]:
    """Like `matching`, but each pattern must match a case."""
    for pattern in patterns:
        if not matching(cases, (pattern,)):
            known = cases if "/" in pattern else [name.partition("/")[2] for name in cases]
            raise InputError(f'{where}: no case matches "{pattern}". {suggest(pattern, known)}')
    return matching(cases, patterns)


def check_bench_suffices(bench: BenchConfig, protocol: Protocol, case: Case) -> None:
    """Refuse a bench that would mislead the ECU or miss the outcome: either looks like failure."""
    for mapping in of_one_sign(bench):
        raise InputError(f"{bench.path}: {ONE_SIGN}: {mapping}. {ONE_SIGN_CURE}")
    for group in case.rule.needs(case.manoeuvre):
        if bench.recorded.isdisjoint(group):
            raise InputError(
                f"{bench.path}: {protocol.id} {case.id} needs {' or '.join(group)}. "
                "Map it under receive or daq, or leave the case out with --case."
            )
