"""Resolving faults against a bench. One that could not reach the ECU is refused."""

from collections.abc import Sequence
from functools import partial

from hil.base.errors import suggest
from hil.base.files.document import Document, Key, Origin
from hil.bench.config import BenchConfig
from hil.bench.faults import frames, readings
from hil.bench.faults.injector import Effect, WiredFault
from hil.bench.sequences.signals import SignalFinder
from hil.bench.wiring.databases import errors_at
from hil.schema.faults import FaultKind, FaultSection
from stimulus.sensors.suite import STREAMS


def wire_faults(
    sections: Sequence[FaultSection],
    bench: BenchConfig,
    document: Document | None = None,
    key: Key = (),
) -> tuple[WiredFault, ...]:
    """Raises InputError at the fault's line, given the document and key of the list."""
    document = document or Document({}, {(): Origin("faults")})
    finder, wired = SignalFinder(bench.file, bench.wiring), []
    for index, section in enumerate(sections):
        with errors_at(document, (*key, index), section.kind):
            wired.append(wire_fault(section, bench, finder))
    return tuple(wired)


def wire_fault(section: FaultSection, bench: BenchConfig, finder: SignalFinder) -> WiredFault:
    """Raises ValueError with the remedy."""
    cue = finder.condition(section.when) if section.when else None
    return WiredFault(section, cue, _effect(section, bench, finder))


def _effect(section: FaultSection, bench: BenchConfig, finder: SignalFinder) -> Effect | None:
    kind = section.kind
    if section.message is not None:
        return _in_message(section, section.message, finder)
    if section.signal is not None:
        return _in_signal(section, section.signal, bench, finder)
    if kind is FaultKind.DIP:
        if not (supply := bench.file.supply):
            raise ValueError(f"the bench {bench.name} has no `supply`. Use one that has.")
        if (section.volts or 0.0) >= supply.volts:
            raise ValueError(f"volts must be below the supply's {supply.volts:g} V.")
        return None
    stream = "dgps" if kind in (FaultKind.LOSE_DGPS, FaultKind.JUMP_DGPS) else "objects"
    if STREAMS[stream].keys().isdisjoint(name.rpartition(".")[2] for name in bench.told):
        raise ValueError(f"the bench {bench.name} sends no {stream}. Map them under `send`.")
    if kind is FaultKind.LOSE_DGPS:
        return readings.lose_dgps
    if kind is FaultKind.JUMP_DGPS:
        return partial(readings.jump_dgps, section.east or 0.0, section.north or 0.0)
    if kind is FaultKind.DROP_OBJECT:
        return partial(readings.drop_object, section.target_number)
    return partial(readings.ghost, section, bench.file.sensors.mounted)


def _in_message(section: FaultSection, name: str, finder: SignalFinder) -> Effect:
    message = finder.sent_message(name)
    if section.kind is FaultKind.FREEZE_COUNTER:
        if not message.counter:
            raise ValueError(f"{name} has no counter. Give it `counter` or `e2e` under `send`.")
        return partial(frames.freeze_counter, message.address)
    if section.kind is FaultKind.CORRUPT_CHECKSUM:
        if not message.checksum:
            raise ValueError(f"{name} has no checksum. Give it `checksum` or `e2e` under `send`.")
        return partial(frames.corrupt_checksum, message.address)
    return partial(frames.hold_back, message.address, section.by)


def _in_signal(
    section: FaultSection, name: str, bench: BenchConfig, finder: SignalFinder
) -> Effect:
    to, by = section.to, section.by
    if "." in name and name not in bench.told:
        signal = finder.sent_signal(name).signal
        if by is not None:
            return partial(frames.offset_signal, signal, by)
        return partial(frames.stick_signal, signal, None if to is None else signal.layout.exact(to))
    if name not in (told := bench.told):
        raise ValueError(f'the bench sends no quantity "{name}". {suggest(name, sorted(told))}')
    return partial(readings.stick, name, to) if by is None else partial(readings.offset, name, by)
