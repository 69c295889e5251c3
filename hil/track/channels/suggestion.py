"""A guess at how a log maps to channels, for a person to check and paste into a session file."""

import re
from typing import Any

from hil.base.files.cells import key_of
from hil.base.units import fits, split_suffix
from hil.schema.session import TrackMapping
from hil.schema.track_quantities import QUANTITIES
from hil.track.channels.mapping import known_mappings
from hil.track.channels.presets import PRESETS
from hil.track.readers.log import Log

#: What loggers call each quantity, without case or punctuation, the likeliest first.
_NAMES = {
    "speed": (
        r"speed|车速",
        r"(vehicle|veh|ego|gps|ground|vut)?(speed|spd|velocity|vel|v)(2d|x|1)?",
    ),
    "accel_x": (
        r"(long|lon|longitudinal|x)(acc|accel|acceleration)|(a|acc|accel)(x|long)|纵向加速度",
    ),
    "accel_y": (r"(lat|lateral|y)(acc|accel|acceleration)|(a|acc|accel)(y|lat)|横向加速度",),
    "yaw_rate": (r"yaw(rate|vel|velocity)|横摆角速度",),
    "steering_rate": (r"(steer|steering)(wheel)?(angle)?(rate|speed|velocity)",),
    "latitude": (r"(gps|pos)?(lat|latitude)1?|纬度",),
    "longitude": (r"(gps|pos)?(lon|long|lng|longitude)1?|经度",),
    "heading": (r"(gps|true)?(heading|course)1?|航向角?",),
    "dtle_left": (r"(dtle|dtl|dtlc)(l|fl|left)|leftdtle",),
    "dtle_right": (r"(dtle|dtl|dtlc)(r|fr|right)|rightdtle",),
    "ldw": (r"ldw(warning|warn|active|flag)?",),
}


def suggested_preset(log: Log) -> str | None:
    """The preset that finds the most beyond what needs none; one name alone may be chance."""
    plain = known_mappings(log, None)
    found = {name: len(known_mappings(log, name).keys() - plain.keys()) for name in PRESETS}
    best = max(found, key=found.__getitem__)
    names = {key_of(n) for signal in log.signals for n in (signal.name, *signal.aliases)}
    # Any logger may write `velocity`, `lat` and `heading`; a preset needs its maker's own names.
    is_vbox = log.kind == "VBO" or any(
        re.search(r"tg\d|^range[fr][lr]$|^position(lat|long)itude", n) for n in names
    )
    is_rt = any(name.endswith("speed2d") or name.startswith("range1") for name in names)
    if not (is_vbox if best == "vbox" else is_rt):
        return None
    return best if found[best] > (log.kind not in ("VBO", "NCOM")) else None


def guessed_mappings(log: Log, known: dict[str, TrackMapping]) -> dict[str, TrackMapping]:
    mappings = {}
    for quantity in (name for name in _NAMES if name not in known):
        unit = QUANTITIES[quantity]
        likely = (
            signal
            for pattern in _NAMES[quantity]
            for signal in log.signals
            if not (unit and signal.unit) or fits(signal.unit, unit)
            if any(
                re.fullmatch(pattern, key_of(split_suffix(name, unit)[0]))
                for name in (signal.name, *signal.aliases)
            )
        )
        if signal := next(likely, None):
            mappings[quantity] = TrackMapping(signal=signal.name)
    return mappings


def session_keys(preset: str | None, guessed: dict[str, TrackMapping]) -> dict[str, Any]:
    keys = {"preset": preset, "map": {name: mapping.signal for name, mapping in guessed.items()}}
    return {key: value for key, value in keys.items() if value}
