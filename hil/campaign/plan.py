"""What a campaign is asked to do."""

import hashlib
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from importlib.metadata import version

from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.catalogue import find_protocol, protocols
from hil.config.bench import BenchConfig
from hil.config.settings import overlay
from hil.errors import InputError, suggest
from hil.results.documents import Json

_LIBRARIES = ("adas-hil", "python-can", "cantools", "numpy", "scipy", "asammdf")


@dataclass(frozen=True)
class Plan:
    protocols: tuple[Protocol, ...]
    bench: BenchConfig
    changes: Settings
    patterns: tuple[str, ...] = ()  # of case ids; a case that is named runs even if credited
    seed: int = 1
    every_run: bool = False  # go on after a case's points are settled

    def cases(self, protocol: Protocol) -> list[Case]:
        patterns = self.patterns or ("*",)
        return [c for c in protocol.cases if any(fnmatchcase(c.id, p) for p in patterns)]

    def settings(self, protocol: Protocol) -> Settings:
        return protocol.resolve(overlay(self.bench.declared, self.changes))

    def run_seed(self, protocol: Protocol, case: Case, number: int) -> int:
        """It depends on nothing that ran before, so order and interruptions change no number."""
        digest = hashlib.sha256(f"{self.seed}/{protocol.id}/{case.id}/{number}".encode()).digest()
        return int.from_bytes(digest[:6], "big")

    def describe(self) -> Json:
        """The content of `campaign.json`."""
        bench = self.bench
        return {
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "seed": self.seed,
            "patterns": self.patterns,
            "every_run": self.every_run,
            "protocols": {
                protocol.id: {
                    "cases": [case.id for case in self.cases(protocol)],
                    "settings": self.settings(protocol).values,
                    "declared": self.settings(protocol).declared,
                    "declared_by": self.settings(protocol).declared_by,
                }
                for protocol in self.protocols
            },
            "bench": {
                "name": bench.name,
                "path": str(bench.path),
                "files": bench.hashes,
                "resolved": bench.file.model_dump(mode="json", exclude={"send", "receive"}),
            },
            "versions": {
                "python": platform.python_version(),
                **{n: version(n) for n in _LIBRARIES},
            },
        }


def choose_protocols(names: Sequence[str], patterns: Sequence[str]) -> tuple[Protocol, ...]:
    """The named protocols that have a case to run. Each pattern must match one."""
    ids = [each for name in names for each in (protocols() if name == "all" else (name,))]
    chosen = [find_protocol(each, "hil run") for each in dict.fromkeys(ids)]
    cases = [case.id for protocol in chosen for case in protocol.cases]
    for pattern in patterns:
        if not any(fnmatchcase(case, pattern) for case in cases):
            raise InputError(f'--case: no case matches "{pattern}". {suggest(pattern, cases)}')
    return tuple(
        protocol
        for protocol in chosen
        if any(fnmatchcase(case.id, p) for case in protocol.cases for p in patterns or ("*",))
    )


def check_bench_suffices(plan: Plan) -> None:
    """Refuse a case whose outcome the bench cannot see: that would look like a failure."""
    for protocol in plan.protocols:
        for case in plan.cases(protocol):
            for group in case.rule.needs(case.manoeuvre):
                if plan.bench.recorded.isdisjoint(group):
                    raise InputError(
                        f"{plan.bench.path}: {protocol.id} {case.id} needs {' or '.join(group)}. "
                        "Map it under receive or daq, or leave the case out with --case."
                    )
