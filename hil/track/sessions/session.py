"""Session files: the recordings of a day on the track, in the order driven."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.geometry import Side
from evaluation.manoeuvres.lane_departure import Oncoming
from evaluation.protocol import Protocol
from evaluation.settings import Settings
from evaluation.trace import Array, Span
from hil.base.errors import suggest
from hil.base.files.document import Document, Key, Origin, read_document
from hil.base.files.schema import check_format, validate
from hil.schema.catalogue import find_protocol
from hil.schema.mapping import SignalMapping
from hil.schema.session import ANY_BUS, FORMAT, Reading, RunSection, SessionFile, TrackMapping
from hil.schema.settings import read_settings
from hil.schema.track_quantities import ALL_FLAGS, QUANTITIES
from hil.track.channels.survey import read_line
from hil.track.readers.detect import read_log
from hil.track.readers.log import Log
from hil.track.readers.timing import in_zone, on_clock
from hil.track.sessions.overlaps import Overlaps
from hil.track.sessions.recording import RunFile, SessionRun

_KEPT_LOGS = 3  # runs cut from the same long files read them once

Layer = tuple[Key, Reading]


@dataclass(frozen=True)
class Session:
    protocol: Protocol | None  # without one its runs can be compared and replayed, but not scored
    settings: Settings
    file: SessionFile
    runs: tuple[SessionRun, ...]
    results: Path | None  # a test house's table


def load_session(path: Path) -> Session:
    """Checks the session file, and that its recordings exist. `SessionRun.read` reads them."""
    document = read_document(path)
    check_format(document, FORMAT)
    file = validate(SessionFile, document)
    protocol = None
    if file.protocol is not None:
        protocol = find_protocol(file.protocol, document.origin("protocol"))
    if "runs" not in document.data and file.results is None:
        raise document.error((), '"runs" is missing. Add it, or name a table with `results:`.')
    if file.runs and file.results is not None:
        raise document.error(("results",), "give `runs` or `results`, in a session file each.")
    lists = {"pulsed": ALL_FLAGS, "on_change": tuple(QUANTITIES), "trusted": tuple(QUANTITIES)}
    for key, known in lists.items():
        for name in getattr(file, key):
            _check_name(document, (key,), name, known)
    loader = _Loader(document, file, protocol)
    runs: list[SessionRun] = []
    overlaps = Overlaps(runs)
    for index, run in enumerate(file.runs):
        runs.append(loader.run(("runs", index), run, partial(overlaps.notes, index)))
    results = None if file.results is None else loader.existing(("results",), file.results)
    return Session(protocol, read_settings(document), file, tuple(runs), results)


def _check_name(document: Document, key: Key, name: str, known: Iterable[str]) -> None:
    if name not in known:
        raise document.error(key, f'there is no such channel as "{name}". {suggest(name, known)}')


class _Loader:
    def __init__(self, document: Document, file: SessionFile, protocol: Protocol | None) -> None:
        self._document, self._file, self._protocol = document, file, protocol
        self._open = lru_cache(_KEPT_LOGS)(_open)
        self._read_line = lru_cache(None)(read_line)

    def existing(self, key: Key, written: str) -> Path:
        path = self._document.path(key, written)
        try:
            if path.is_file():
                return path
            remedy = suggest(path.name, (other.name for other in path.parent.glob("*")))
        except (OSError, ValueError):
            remedy = "Check the path."
        raise self._document.error(key, f"there is no file {path}. {remedy}")

    def run(
        self, key: Key, run: RunSection, overlaps: Callable[[list[Span]], list[str]]
    ) -> SessionRun:
        cases = [case.id for case in self._protocol.cases] if self._protocol else [run.case]
        if run.case not in cases:
            message = f'{self._file.protocol} has no case "{run.case}". {suggest(run.case, cases)}'
            raise self._document.error((*key, "case"), message)
        layers: list[Layer] = [((), self._file), (key, run)]
        files = []
        for index, section in enumerate(run.file):
            own: Layer = ((*key, "file", index), section)
            path = self.existing(own[0], section.file)
            time, clock, utc_offset, sheet, preset, clusters = (
                _topmost([*layers, own], name)[1]
                for name in ("time", "clock", "utc_offset", "sheet", "preset", "cluster")
            )
            dbc_key, by_bus = _topmost([*layers, own], "dbc")
            for bus in (clusters or {}).keys() - {ANY_BUS, *(by_bus or {})} if by_bus else ():
                message = f'`cluster` names the bus "{bus}", which `dbc` does not. Name it in both.'
                raise self._document.error(_topmost([*layers, own], "cluster")[0], message)
            databases = tuple(
                (
                    None if bus == ANY_BUS else bus,
                    self.existing(dbc_key, name),
                    (clusters or {}).get(bus) or (clusters or {}).get(ANY_BUS),
                )
                for bus, names in (by_bus or {}).items()
                for name in names
            )
            read = partial(
                self._open,
                path,
                time,
                section.time is not None,
                clock,
                utc_offset,
                sheet,
                databases,
            )
            files.append(
                RunFile(path, read, preset, self._mappings([own]), section.of, section.shift, sheet)
            )
        origin = self._document.origin(*key)
        lane = self._lane(*_topmost(layers, "lane"))
        oncoming = self._protocol and isinstance(self._protocol.case(run.case).manoeuvre, Oncoming)
        return SessionRun(
            origin,
            self._file,
            run,
            tuple(files),
            self._mappings(layers),
            lane,
            overlaps,
            bool(oncoming),
        )

    def _mappings(self, layers: Sequence[Layer]) -> dict[str, tuple[TrackMapping | None, Origin]]:
        mappings = {}
        for key, reading in layers:
            for name, mapping in reading.map.items():
                place = (*key, "map", name)
                _check_name(self._document, place, name, QUANTITIES)
                if name == "steer_request" and mapping and self._file.steering is None:
                    message = "say what steer_request is: `steering: torque`, angle or curvature."
                    raise self._document.error(place, message)
                mappings[name] = mapping, self._document.origin(*place)
        return mappings

    def _lane(self, key: Key, lane: Any) -> dict[Side, Array]:
        lines = {}
        for side, survey in (lane or {}).items():
            if survey.file is not None:
                lines[Side(side)] = self._read_line(self.existing((*key, side), survey.file))
            elif len(survey.points) < 2:
                raise self._document.error((*key, side), "a line needs two points or more.")
            else:
                lines[Side(side)] = np.array(survey.points)
        return lines


def _topmost(layers: Sequence[Layer], name: str) -> tuple[Key, Any]:
    """Where a key is written nearest to the file, and its value there."""
    given = [
        ((*key, name), getattr(part, name)) for key, part in layers if name in part.model_fields_set
    ]
    return given[-1] if given else ((), None)


def _open(
    path: Path,
    time: SignalMapping | None,
    time_is_its_own: bool,
    clock: str | None,
    utc_offset: float | None,
    sheet: str | None,
    databases: tuple[tuple[str | None, Path, str | None], ...],
) -> Log:
    log = read_log(path, time, sheet)
    if databases and log.frames is not None:
        from hil.track.readers.can_signals import BusDatabase, with_signals

        log = with_signals(log, (BusDatabase(*each) for each in databases))
    # A table took `time` as its time column. Other files have stamps, and it may name their clock.
    is_signal = (
        time and log.kind not in ("CSV", "xlsx") and (time_is_its_own or log.find(time.signal))
    )
    if not is_signal and log.kind in ("VBO", "NCOM") and clock != "own":
        return log  # the format says what its stamps count
    return in_zone(on_clock(log, clock, time if is_signal else None), utc_offset)
