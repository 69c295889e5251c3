"""What a campaign is asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.bench.config import BenchConfig
from hil.results.documents import Json
from hil.results.folder import RUNS
from hil.results.provenance import describe_bench, versions
from hil.schema.catalogue import find_case, full_name
from hil.schema.own.protocol import OwnProtocol
from hil.schema.settings import Override, overlay
from hil.schema.suite import ExperimentSection


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The runs that are wanted, whatever the bench. Cases go by their full names, PROTOCOL/CASE."""

    protocols: tuple[Protocol, ...]
    cases: tuple[str, ...]  # to drive under the protocol's conditions
    named: tuple[str, ...] = ()  # asked for by name, and so driven even if credited
    seed: int = 1
    every_run: bool = False  # go on after a case's points are settled
    repeats: int = 0  # the fewest valid runs of each case
    #: By `KIND/NAME`, each with its cases resolved to full names.
    experiments: Mapping[str, ExperimentSection] = field(default_factory=dict)
    #: By protocol, in a campaign that has begun. Two protocols' defaults for a name may differ.
    fixed: Mapping[str, Settings] = field(default_factory=dict)

    def settings(self, protocol: Protocol) -> Settings:
        return self.fixed[protocol.id]

    def find_case(self, name: str) -> tuple[Protocol, Case]:
        return find_case(name, among=self.protocols)

    def case_of(self, key: str) -> Case | None:
        """The case of a series' folder. None if this campaign can have no such folder."""
        top, *parts = key.split("/")
        if top == RUNS:
            return self._cases.get("/".join(parts))
        section = self.experiments.get(f"{top}/{parts[0]}") if len(parts) == 4 else None
        name = "/".join(parts[1:3])
        return self._cases.get(name) if section and name in section.cases else None

    @cached_property
    def _cases(self) -> dict[str, Case]:
        return {
            full_name(protocol, case): case.under(settings)
            for protocol in self.protocols
            for settings in (self.settings(protocol),)
            for case in protocol.cases
        }


@dataclass(frozen=True)
class VariedFiles:
    """The vehicle and DBC files that a matrix names, beside the bench's own."""

    folder: Path  # its suite's, from which their paths start
    files: Mapping[str, str]  # SHA-256 by path


@dataclass(frozen=True, kw_only=True)
class Plan(Scope):
    bench: BenchConfig
    changes: Settings = field(default_factory=Settings)
    overrides: tuple[Override, ...] = ()  # which `bench` has had already
    suites: Mapping[str, str] = field(default_factory=dict)  # SHA-256 by path
    varied: Mapping[str, VariedFiles] = field(default_factory=dict)  # by `KIND/NAME`

    @property
    def files(self) -> dict[str, str]:
        """The SHA-256 of each file that it was read from, by path."""
        varied = {path: sha for each in self.varied.values() for path, sha in each.files.items()}
        return {**self.suites, **varied, **self.bench.hashes}

    def settings(self, protocol: Protocol) -> Settings:
        if protocol.id in self.fixed:
            return self.fixed[protocol.id]
        return protocol.resolve(overlay(self.bench.declared, self.changes))

    def describe(self) -> Json:
        """The content of `campaign.json`, from which `resume.restore` makes this plan again."""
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
                    **_definition(protocol),
                }
                for protocol in self.protocols
            },
            "experiments": {key: e.model_dump(mode="json") for key, e in self.experiments.items()},
            "bench": describe_bench(self.bench) | self.bench_place(),
            "suites": dict(self.suites),
            "versions": versions(),
        }

    def bench_place(self) -> Json:
        """Where the bench file is, and where the paths in `--set` and in matrices start from."""
        varied = {
            key: {"folder": str(each.folder), "files": dict(each.files)}
            for key, each in self.varied.items()
        }
        return {
            **({"varied": varied} if varied else {}),
            "path": str(self.bench.path),
            "set": [
                {"key": list(o.key), "value": o.value, "folder": str(o.origin.folder.resolve())}
                for o in self.overrides
            ],
        }


def _definition(protocol: Protocol) -> Json:
    return {"definition": protocol.definition} if isinstance(protocol, OwnProtocol) else {}
