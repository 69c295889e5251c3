"""One run of a session: its files read, mapped, joined and cut, as a trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evaluation.channels import UNITS, can_copy
from evaluation.geometry import Body, Footprint, Side
from evaluation.judging import judge
from evaluation.protocol import Case
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Array, Channel, Span, Trace
from hil.base.errors import InputError
from hil.base.files.cells import time_of_day
from hil.base.files.document import Origin
from hil.base.units import STEERING_UNITS
from hil.schema.session import RunSection, SessionFile, TrackMapping
from hil.schema.track_quantities import ALL_FLAGS, POSITION, QUANTITIES, TARGETS
from hil.track.channels.derive import Derivation
from hil.track.channels.holding import held_between
from hil.track.channels.mapping import as_flag, follow, known_mappings
from hil.track.channels.plausibility import doubts, tolerance_hints
from hil.track.channels.presets import with_own_sign
from hil.track.readers.log import Log
from hil.track.readers.stamps import DAY
from hil.track.readers.timing import join, zone_note
from stimulus.requests import summed_request

LONGEST_RUN = 6 * 3600.0  # s

#: By quantity, its mapping or None for `leave it out`, and where that is written.
Mappings = Mapping[str, tuple[TrackMapping | None, Origin]]


@dataclass(frozen=True)
class RunFile:
    path: Path
    read: Callable[[], Log]
    preset: str | None
    mappings: Mappings
    of: str | None
    shift: float
    sheet: str | None


@dataclass(frozen=True, eq=False)
class TrackRecording:
    trace: Trace  # its time counts from the start of the run's first file
    notes: tuple[str, ...]
    faults: tuple[str, ...]  # wrong units and flipped signs: the trace is not to be trusted
    derived: frozenset[str] = frozenset()  # the channels that no file holds
    attention: tuple[str, ...] = ()  # those of `notes` to read before signing

    def judge(self, case: Case, settings: Settings) -> RunResult:
        result = self._judged(case, settings)
        return replace(result, attention=(*result.attention, *self.attention))

    def _judged(self, case: Case, settings: Settings) -> RunResult:
        if self.faults:
            duration = self.trace.end - self.trace.start
            return RunResult(Verdict.ERROR, "; ".join(self.faults), duration, notes=self.notes)
        result = judge(case, self.trace, settings)
        reason = "; ".join((result.reason, *tolerance_hints(result)))
        return replace(result, reason=reason, notes=(*result.notes, *self.notes))


@dataclass(frozen=True, eq=False)
class SessionRun:
    origin: Origin
    session: SessionFile
    section: RunSection
    files: tuple[RunFile, ...]
    mappings: Mappings  # of the session and the run, for whichever file has the signal
    lane: Mapping[Side, Array]
    #: Given what `spans` gives, notes on the earlier runs that use the same samples.
    overlaps: Callable[[list[Span]], list[str]]
    oncoming: bool = False  # its case's target drives against the ego

    @property
    def case(self) -> str:
        """A case of the protocol or, in a session without one, any name."""
        return self.section.case

    @property
    def path(self) -> Path:
        return self.files[0].path

    def read(self) -> TrackRecording:
        session, logs = self.session, [file.read() for file in self.files]
        offsets, notes = join(logs, [file.shift for file in self.files])
        notes += [f"{log.path.name}: {note}" for log in logs for note in log.notes]
        start, end = self._range(logs[0], offsets[0], notes)
        channels, unproven = {}, set()
        for name, (index, mapping, where) in self._choose(logs, notes).items():
            log, offset = logs[index], offsets[index]
            channel = self._channel(name, mapping, log, where, notes)
            if not len(channel):
                notes.append(f"{mapping.signal} is empty, so {name} counts as not recorded")
                continue
            if mapping.line and not mapping.proven and not (channel.values == 1).any():
                unproven.add(name)
            channel = _shifted(channel, offset, session.accuracy.clocks if index else 0.0)
            if name in session.on_change:
                # A change holds to the end of its file, unless that file is itself only changes.
                last = end if log.samples < 5 * (log.end - log.start) else log.end + offset
                channel = held_between(channel, start, min(end, last))
            elif name in ALL_FLAGS and (len(channel) < 2 or channel.period > 1):
                notes.append(f"{name} has few samples: if only changes are logged, say `on_change`")
            channels[name] = channel.take(
                (channel.time > start - 1e-6) & (channel.time < end + 1e-6)
            )
        if not channels:
            raise InputError(
                f"{self.origin}: no signal of {self.path.name} is mapped to a channel. "
                "`hil inspect` lists its signals and suggests a `map:`."
            )
        shared = self.overlaps(_spans(logs, offsets, start, end))
        recording = self._complete(channels, frozenset(unproven), shared + notes)
        return replace(recording, attention=tuple(shared))

    def spans(self) -> list[Span]:
        """The part of each file that the run uses, in seconds from that file's first sample."""
        logs = [file.read() for file in self.files]
        offsets, _ = join(logs, [file.shift for file in self.files])
        return _spans(logs, offsets, *self._range(logs[0], offsets[0], []))

    def _range(self, log: Log, offset: float, notes: list[str]) -> tuple[float, float]:
        def seconds(moment: float | str | None, otherwise: float) -> float:
            if not isinstance(moment, str):
                return otherwise if moment is None else moment
            if log.to_utc is None:
                raise InputError(f"{self.origin}: {log.path.name} has no UTC time. Give seconds.")
            if log.to_local is not None:
                notes.append(zone_note(log))
            since = (time_of_day(moment) or 0.0) - log.to_utc + offset
            return (since + DAY / 2) % DAY - DAY / 2

        first, last = log.start + offset, log.end + offset
        start, end = seconds(self.section.start, first), seconds(self.section.end, last)
        if max(start, first) >= min(end, last):
            raise InputError(
                f"{self.origin}: {log.path.name} lasts {last - first:.2f} s, so has nothing from "
                f"{start:g} to {end:g} s. `start` and `end` count from its first sample."
            )
        if min(end, last) - max(start, first) > LONGEST_RUN:
            raise InputError(
                f"{self.origin}: the run lasts over {LONGEST_RUN / 3600:g} hours. Give the unit of "
                f"the time in {log.path.name} with `time:`, or cut it with `start` and `end`."
            )
        return max(start, first), min(end, last)

    def _choose(
        self, logs: list[Log], notes: list[str]
    ) -> dict[str, tuple[int, TrackMapping, Origin]]:
        """For each quantity, the file and the mapping that give it. The ego's first file wins."""
        order = sorted(range(len(logs)), key=lambda index: self.files[index].of is not None)
        chosen: dict[str, tuple[int, TrackMapping, Origin]] = {}
        for index in order:
            for name, mapping in known_mappings(logs[index], self.files[index].preset).items():
                if (of := self.files[index].of) is None:
                    chosen.setdefault(name, (index, mapping, self.origin))
                elif name in (*POSITION, "speed"):
                    chosen[f"{of}_{name}"] = (index, mapping, self.origin)
        layers = [(self.mappings, order), *((f.mappings, [i]) for i, f in enumerate(self.files))]
        for mappings, among in layers:
            for name, (written, where) in mappings.items():
                of = None if mappings is self.mappings else self.files[among[0]].of
                name = f"{of}_{name}" if of and name in (*POSITION, "speed") else name
                if written is None:
                    chosen.pop(name, None)
                    continue
                own = [i for i in among if name.startswith(self.files[i].of or "?")]
                having = [i for i in own + among if logs[i].find(written.signal)]
                index = (having or among)[0]
                chosen[name] = (index, with_own_sign(name, written, logs[index]), where)
                if len({i for i in having if self.files[i].of is None}) > 1:
                    notes.append(f"{written.signal} is taken from {logs[having[0]].path.name}")
        for name, (index, mapping, where) in chosen.items():
            by_preset = where is self.origin and logs[index].kind != "VBO"
            if by_preset and name.endswith("longitude") and mapping.scale < 0:
                notes.append(
                    f"the preset takes {mapping.signal} as west positive, as a VBOX has it"
                )
        return chosen

    def _channel(
        self, name: str, mapping: TrackMapping, log: Log, where: Origin, notes: list[str]
    ) -> Channel:
        unit = QUANTITIES[name]
        if name == "steer_request" and self.session.steering:
            unit = STEERING_UNITS[self.session.steering]
        try:
            if mapping.line and name not in ALL_FLAGS:
                raise ValueError("only a 0-or-1 channel takes thresholds. Leave them out.")
            on_change = name in self.session.on_change
            channel = follow(mapping, log, unit, notes, on_change, 2 if name in ALL_FLAGS else None)
            if name in ALL_FLAGS:
                channel = as_flag(channel)
        except ValueError as error:
            raise InputError(f"{where}: {name} in {log.path.name}: {error}") from None
        return replace(channel, accuracy=self.session.accuracy.of(name, unit))

    def _complete(
        self, channels: dict[str, Channel], unproven: frozenset[str], notes: list[str]
    ) -> TrackRecording:
        session, targets = self.session, self.session.targets | self.section.targets
        recorded, derivation = dict(channels), Derivation(channels, session.accuracy)
        try:
            for side, line in self.lane.items():
                derivation.dtle(side, line, session.vehicle)
            for name in TARGETS:
                derivation.target(name, targets.get(name), session.vehicle)
            surveyed = {n: c for n, c in channels.items() if n.startswith("dtle")}
            found = doubts(recorded | surveyed, session.protocol is not None, self.oncoming)
            derivation.motion()
        except ValueError as error:
            raise InputError(f"{self.origin}: {error}") from None
        faults = [d for d in found if d.sure and d.channel not in session.trusted]
        notes += [*derivation.notes, *(str(doubt) for doubt in found if doubt not in faults)]
        car = session.vehicle
        channels |= summed_request(channels, None)
        if "drive_torque_request" in channels:
            notes.append("the requests are not summed: the session has no mass for their torque")
        trace = Trace(
            {n: c for n, c in channels.items() if n.removesuffix(can_copy("")) in UNITS},
            None if car is None else Body(car.length, car.width, car.eye_from_front),
            {name: Footprint(size.length, size.width) for name, size in targets.items()},
            frozenset(session.pulsed),
            unproven,
        )
        derived = frozenset(channels.keys() - recorded.keys())
        return TrackRecording(trace, tuple(dict.fromkeys(notes)), tuple(map(str, faults)), derived)


def _spans(logs: list[Log], offsets: list[float], start: float, end: float) -> list[Span]:
    return [
        (max(start - offset, log.start) - log.start, min(end - offset, log.end) - log.start)
        for log, offset in zip(logs, offsets, strict=True)
    ]


def shifted_time(time: Array, offset: float) -> Array:
    # Stamps that count from 1970 are good to a microsecond, and the rest is rounding.
    return np.round(time + offset, 6 if abs(offset) > 1e6 else 9)


def _shifted(channel: Channel, offset: float, clocks: float) -> Channel:
    time = shifted_time(channel.time, offset)
    moved = replace(channel, time=time, time_accuracy=channel.time_accuracy + clocks)
    return moved.take(np.diff(time, append=np.inf) > 0)
