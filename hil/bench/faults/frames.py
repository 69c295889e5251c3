"""Faults in frames on their way out. Each lasts as long as its `with` block."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from hil.bench.loop.loop import Loop
from hil.bench.sequences.conditions import CanSignal
from hil.devices.canbus.frames import EXTENDED, Frame
from hil.devices.canbus.packing import Container, padded
from hil.devices.canbus.wiring import Address

T = TypeVar("T")


@contextmanager
def among(items: list[T], item: T) -> Iterator[None]:
    items.append(item)
    try:
        yield
    finally:
        items.remove(item)


@contextmanager
def hold_back(address: Address, seconds: float | None, loop: Loop) -> Iterator[None]:
    """For ever, without `seconds`. Frames still held at the end are lost, and so keep no order."""
    held: deque[tuple[int, Frame]] = deque()

    container = dict(loop.wiring.containers).get(address[:3]) if address[3:] else None

    def select(frames: list[Frame]) -> list[Frame]:
        passed = []
        for frame in frames:
            if (frame[0], frame[1], bool(frame[2] & EXTENDED)) != address[:3]:
                passed.append(frame)
                continue
            own, others = _apart(frame, container, address[-1]) if container else ([frame], [])
            passed += others
            if seconds:
                held.extend((loop.now + round(seconds * 1e9), each) for each in own)
        while held and held[0][0] <= loop.now:
            passed.append(held.popleft()[1])
        return passed

    with among(loop.frame_faults, select):
        yield


def _apart(frame: Frame, container: Container, pdu_id: int) -> tuple[list[Frame], list[Frame]]:
    """A frame of one PDU and a frame of the container's others, where there is any."""
    parts = {True: b"", False: b""}
    for each, payload in container.pdus(frame[3]):
        parts[each == pdu_id] += container.packed(each, payload)
    own, others = ([(*frame[:3], padded(data))] if data else [] for data in parts.values())
    return own, others


@contextmanager
def freeze_counter(address: Address, loop: Loop) -> Iterator[None]:
    outgoing = loop.scheduler.outgoing[address]
    outgoing.frozen += 1
    try:
        yield
    finally:
        outgoing.frozen -= 1


@contextmanager
def corrupt_checksum(address: Address, loop: Loop) -> Iterator[None]:
    outgoing = loop.scheduler.outgoing[address]
    outgoing.corrupt += 1
    try:
        yield
    finally:
        outgoing.corrupt -= 1


def sticking(to: float | None) -> Callable[[float], float]:
    """Without `to`, at the first value that it meets."""
    kept = [] if to is None else [to]

    def stuck(value: float) -> float:
        if not kept:
            kept.append(value)
        return kept[0]

    return stuck


@contextmanager
def stick_signal(signal: CanSignal, raw: float | None, loop: Loop) -> Iterator[None]:
    outgoing = loop.scheduler.outgoing[signal.address]
    with among(outgoing.distortions, (signal.layout, sticking(raw))):
        yield


@contextmanager
def offset_signal(signal: CanSignal, by: float, loop: Loop) -> Iterator[None]:
    layout, (low, high) = signal.layout, signal.layout.raw_range

    def shifted(raw: float) -> float:
        moved = min(max(raw + by / layout.scale, low), high)
        return moved if layout.is_float else math.floor(moved + 0.5)

    with among(loop.scheduler.outgoing[signal.address].distortions, (layout, shifted)):
        yield
