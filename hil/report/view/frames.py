"""A run's frames, and where each signal lies in them. `script/decode.js` decodes on demand."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Span
from hil.devices.canbus.database import layouts
from hil.devices.canbus.decoding.bus_signal import BusSignal
from hil.devices.canbus.decoding.columns import EXTENDED, Frames
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.devices.canbus.frames import ERROR, FD, REMOTE
from hil.devices.canbus.wiring import SignalLayout
from hil.report.view.arrays import Arrays

Json = dict[str, Any]
#: What a page takes of a long recording's frames, and of their bytes.
MOST_FRAMES, MOST_BYTES = 2_000_000, 32_000_000


def span_that_fits(frames: Frames, moment: float) -> Span | None:
    """Around `moment`. None if all frames fit."""
    count = min(MOST_FRAMES, int(MOST_BYTES / max(frames.length.mean(), 1))) if len(frames) else 0
    if len(frames) <= count:
        return None
    first = min(max(int(np.searchsorted(frames.time, moment)) - count // 2, 0), len(frames) - count)
    return float(frames.time[first]), float(frames.time[first + count - 1])


def describe_frames(
    traffic: DecodedTraffic, arrays: Arrays, origin: float, span: Span
) -> tuple[list[Json], list[Json], list[Json]]:
    """The frames of each identifier, the payloads of each message, and the signals in those.

    A message's payloads are mostly an identifier's frames, which `Arrays` then keeps once. They
    differ for the PDUs of a container and for J1939 transfers, which are unpacked here.
    """

    def payloads(frames: Frames) -> Json:
        frames = frames.take(slice(*np.searchsorted(frames.time, span)))
        return {
            "time": arrays.times(frames.time - origin),
            "length": arrays.numbers(frames.length),
            "data": arrays.table(frames.data[:, : frames.length.max(initial=0)]),
        }

    by_source: dict[int, list[BusSignal]] = {}
    for signal in traffic.signals:
        by_source.setdefault(id(signal.source), []).append(signal)
    messages, signals = list[Json](), list[Json]()
    carried: dict[tuple[str, int], list[int]] = {}
    for own in by_source.values():
        frames, message = own[0].source.frames(), own[0].source.message
        for frame_id in np.unique(frames.id).tolist():
            carried.setdefault((own[0].bus, frame_id), []).append(len(messages))
        placed = dict(zip(map(id, message.signals), layouts(message), strict=True))
        by_name = {layout.name: layout for layout in placed.values()}
        signals += [
            _signal(each, placed[id(each.definition)], by_name) | {"message": len(messages)}
            for each in own
            if each.is_number and not _unselected(each)
        ]
        messages.append({"name": own[0].message, **payloads(frames)})
    streams = []
    for rows in _by_identifier(traffic):
        frames, first = traffic.frames.take(rows), rows[0]
        bus, frame_id, flags = str(frames.bus[0]), int(frames.id[0]), int(traffic.flags[first])
        plain = not flags & (ERROR | REMOTE)
        inside = carried.get((bus, frame_id), []) if plain else []
        known = traffic.messages.get((bus, frame_id)) if plain else None
        stream = {
            "bus": bus,
            "id": f"{frame_id & ~EXTENDED:0{8 if frame_id & EXTENDED else 3}X}",
            "name": known.name if known else messages[inside[0]]["name"] if inside else "",
            "kind": "error" if flags & ERROR else "remote" if flags & REMOTE else "",
            "fd": bool(flags & FD),
            "sent": bool(traffic.sent[first]),
            "messages": inside,
        }
        streams.append(stream | payloads(frames))
    return streams, messages, signals


def _by_identifier(traffic: DecodedTraffic) -> Iterator[NDArray[np.intp]]:
    """The rows of the frames that are alike in bus, identifier, kind and direction."""
    frames = traffic.frames
    if not len(frames):
        return
    bus = np.unique(frames.bus, return_inverse=True)[1].astype(np.int64)
    kind = traffic.flags & (ERROR | REMOTE | FD) | traffic.sent
    key = (bus << 32 | frames.id) << 8 | kind
    order = np.argsort(key, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(key[order])) + 1)


def _unselected(signal: BusSignal) -> bool:
    """Its database does not say which multiplexer selects it."""
    return bool(signal.definition.multiplexer_ids) and not signal.definition.multiplexer_signal


def _signal(signal: BusSignal, layout: SignalLayout, by_name: dict[str, SignalLayout]) -> Json:
    comment = signal.definition.comment or ""
    return {
        "key": f"can:{signal.full_name}",
        "name": signal.name,
        "title": " ".join(comment.split())[:160],
        "source": signal.bus,
        "unit": signal.unit,
        "names": list(signal.value_names.items()),
        "none": list(signal.no_value),
        "bits": _bits(layout),
        "scale": layout.scale,
        "offset": layout.offset,
        "when": [(_bits(by_name[n]), sorted(raw)) for n, raw in layout.when if n in by_name],
    }


def _bits(layout: SignalLayout) -> tuple[int, int, bool, str]:
    kind = "float" if layout.is_float else "signed" if layout.signed else "unsigned"
    return layout.start, layout.length, layout.big_endian, kind
