"""Session files: the recordings of a day on the track, in the order driven."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from evaluation.geometry import Body, Footprint
from evaluation.protocol import Protocol
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.catalogue import find_protocol
from hil.config.settings import read_settings
from hil.errors import suggest
from hil.files.document import read_document
from hil.files.schema import OneOrMore, Section, check_format, validate
from hil.track.table import read_csv

FORMAT = 1


class RunSection(Section):
    case: str
    file: str
    targets: dict[Literal["tv1", "tv2"], Footprint] = Field(default_factory=dict)


class SessionFile(Section):
    format: int = FORMAT
    protocol: str
    vehicle: Body | None = None
    declared: dict[str, Any] | None = None
    settings: dict[str, Any] | None = None
    pulsed: OneOrMore[str] = ()
    runs: tuple[RunSection, ...]


@dataclass(frozen=True)
class SessionRun:
    case: str
    path: Path
    targets: Mapping[str, Footprint]


@dataclass(frozen=True)
class Session:
    protocol: Protocol
    settings: Settings
    file: SessionFile
    runs: tuple[SessionRun, ...]

    def trace(self, run: SessionRun) -> Trace:
        return Trace(
            read_csv(run.path), self.file.vehicle, run.targets, frozenset(self.file.pulsed)
        )


def load_session(path: Path) -> Session:
    document = read_document(path)
    check_format(document, FORMAT)
    file = validate(SessionFile, document)
    protocol = find_protocol(file.protocol, document.origin("protocol"))
    cases = [case.id for case in protocol.cases]
    runs = []
    for index, run in enumerate(file.runs):
        if run.case not in cases:
            message = f'{protocol.id} has no case "{run.case}". {suggest(run.case, cases)}'
            raise document.error(("runs", index, "case"), message)
        recording = document.path(("runs", index, "file"), run.file)
        if not recording.is_file():
            cure = suggest(recording.name, (p.name for p in recording.parent.glob("*")))
            raise document.error(("runs", index, "file"), f"there is no file {recording}. {cure}")
        runs.append(SessionRun(run.case, recording, {str(n): f for n, f in run.targets.items()}))
    return Session(protocol, read_settings(document), file, tuple(runs))
