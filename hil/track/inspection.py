"""What a file holds, as the JSON of `hil inspect`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal

from evaluation.trace import Channel
from hil.base.errors import InputError
from hil.devices.canbus.database import SUFFIXES, load_database
from hil.devices.canbus.decoding.columns import EXTENDED, Frames
from hil.schema.mapping import SignalMapping
from hil.schema.session import TrackMapping
from hil.schema.track_quantities import QUANTITIES
from hil.track.channels.derive import longest_step
from hil.track.channels.mapping import follow, known_mappings
from hil.track.channels.suggestion import guessed_mappings, session_keys, suggested_preset
from hil.track.channels.validity import without_codes
from hil.track.readers.can_signals import BusDatabase, with_signals
from hil.track.readers.detect import read_log
from hil.track.readers.log import Log, Signal

FORMAT = 1
Json = dict[str, Any]


def summarise(
    path: Path,
    databases: Sequence[Path] = (),
    time: str | None = None,
    sheet: str | None = None,
    cluster: str | None = None,
) -> Json:
    if path.suffix.lower() in SUFFIXES:
        found = _database(path, cluster)
    else:
        log = read_log(path, None if time is None else SignalMapping(signal=time), sheet)
        if databases:
            if log.frames is None:
                raise InputError(f"{path}: it holds no CAN frames to decode. Leave --dbc out.")
            log = with_signals(
                log, (BusDatabase(None, database, cluster) for database in databases)
            )
        given = {
            "dbc": [d.as_posix() for d in databases],
            "time": time,
            "sheet": sheet,
            "cluster": cluster,
        }
        found = _log(log, {key: value for key, value in given.items() if value})
    return {"format": FORMAT, "file": str(path), **found}


def _database(path: Path, cluster: str | None) -> Json:
    database = load_database(path, cluster)
    return {
        "kind": "CAN database",
        "messages": len(database.messages),
        "signals": sum(len(_signals(message)) for message in database.messages),
        "nodes": database.nodes,
        "clusters": database.clusters,
        "warnings": database.warnings,
        "contents": [
            {
                "name": message.name,
                "cluster": message.bus_name,
                "id": message.frame_id,
                "extended": message.is_extended_frame,
                "length": message.length,
                "cycle_ms": message.cycle_time,
                "senders": message.senders,
                "comment": message.comment,
                "signals": [
                    {"name": signal.name, "unit": signal.unit or "", "comment": signal.comment}
                    for signal in _signals(message)
                ],
                "pdus": [pdu.name for pdu in message.contained_messages],
            }
            for message in database.messages
        ],
    }


def _signals(message: Message) -> list[CanSignal]:
    """With those of a container's PDUs."""
    return [s for each in (message, *message.contained_messages) for s in each.signals]


def _log(log: Log, given: Json) -> Json:
    preset = suggested_preset(log)
    known = known_mappings(log, preset)
    guessed = guessed_mappings(log, known)
    mappings, warnings = known | guessed, list(log.notes)
    speed, north, east = (
        _mapped(log, mappings, name) for name in ("speed", "latitude", "longitude")
    )
    placed = north and east and abs(north.values[0]) <= 90 and abs(east.values[0]) <= 360
    if speed and not (mappings["speed"].unit or log.signal(mappings["speed"].signal).unit):
        warnings.append(f"{mappings['speed'].signal} has no unit in the file: check the top speed")
    channels = [_channel(signal, warnings) for signal in log.signals]
    return {
        "kind": log.kind,
        **({} if log.frames is None else _frames(log.frames)),
        "samples": log.samples,
        "duration": round(log.end - log.start, 6),
        "start_utc": _clock(log, log.to_utc if log.to_local is None else None),
        "start_local": _clock(log, log.to_local),
        "max_speed": float(speed.values.max()) if speed else None,
        "first_position": [float(c.values[0]) for c in (north, east) if c] if placed else None,
        "channels": channels,
        "warnings": list(dict.fromkeys(warnings)),
        "mapped": {name: mapping.signal for name, mapping in known.items()},
        "suggestion": given | session_keys(preset, guessed),
    }


def _mapped(log: Log, mappings: dict[str, TrackMapping], name: str) -> Channel | None:
    try:
        return follow(mappings[name], log, QUANTITIES[name]).measured()
    except (KeyError, ValueError, InputError):
        return None


def _clock(log: Log, offset: float | None) -> str | None:
    if offset is None:
        return None
    minutes, rest = divmod(round(log.start + offset, 3) % 86_400, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}"


def _timing(channel: Channel) -> Json:
    steps = np.diff(channel.time)
    gaps, usual = steps[steps > longest_step(channel)], steps[steps <= longest_step(channel)]
    return {
        "rate": float(f"{1 / usual.mean():.4g}") if usual.sum() > 1e-9 else None,
        "gaps": len(gaps),
        "longest_gap": round(float(gaps.max(initial=0)), 6),
    }


def _channel(signal: Signal, warnings: list[str]) -> Json:
    notes: list[str] = []
    samples = without_codes(signal.read(), TrackMapping(signal=signal.name), notes)
    warnings += [f"{signal.name}: {note}" for note in notes]
    measured = samples.channel().measured()
    words = bool(samples.fault and samples.names)
    numbers = samples.values[np.isfinite(samples.values) & (not words)]
    if samples.fault and not words:
        warnings.append(samples.fault)
    return {
        "name": signal.name,
        "unit": signal.unit,
        "samples": len(samples.time),
        "unmeasured": int(np.count_nonzero(~np.isfinite(samples.values))),
        **_timing(measured),
        "min": float(numbers.min()) if numbers.size else None,
        "max": float(numbers.max()) if numbers.size else None,
    }


def _frames(frames: Frames) -> Json:
    buses, bus = np.unique(frames.bus, return_inverse=True)
    keys = bus.astype(np.int64) << 32 | frames.id
    order = np.argsort(keys, kind="stable")
    ids = [
        {
            "bus": str(buses[bus[rows[0]]]),
            "id": int(frames.id[rows[0]]) & ~EXTENDED,
            "extended": bool(int(frames.id[rows[0]]) & EXTENDED),
            "frames": len(rows),
            **_timing(Channel(frames.time[rows], frames.time[rows])),
        }
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    ]
    return {"frames": len(frames.time), "ids": ids}
