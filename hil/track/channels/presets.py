"""The names and signs under which loggers write what a trace needs."""

from evaluation.units import DEGREE
from hil.base.files.cells import key_of
from hil.base.units import factor, fits
from hil.schema.session import TrackMapping
from hil.track.readers.log import Log, Signal

#: By quantity, the signals that may hold it, the best first.
Preset = dict[str, list[TrackMapping]]


def _preset(table: dict[str, str]) -> Preset:
    """A name with a minus has the opposite sign, and one with `:` a unit that files leave out."""

    def mapping(written: str) -> TrackMapping:
        name, _, unit = written.removeprefix("-").partition(":")
        return TrackMapping(signal=name, scale=-1 if written[0] == "-" else 1, unit=unit or None)

    return {quantity: list(map(mapping, names.split())) for quantity, names in table.items()}


def _for_targets(**table: str) -> dict[str, str]:
    return {f"tv{n}_{name}": names.format(n=n) for n in (1, 2) for name, names in table.items()}


# Longitude is west positive, except in the 48-bit CAN signal.
_VBOX_OWN = {
    "speed": "velocity:km/h Speed_kmh:km/h",
    "latitude": "lat:arcmin latitude:arcmin Position_Latitude_48bit:arcmin "
    "Position_Latitude:arcmin",
    "longitude": "-long:arcmin -longitude:arcmin Position_Longitude_48bit:arcmin "
    "-Position_Longitude:arcmin",
    "heading": "True_Head:deg True_Heading:deg heading:deg",
}
_VBOX = {
    **_VBOX_OWN,
    "accel_x": "Longacc:g Longitudinal_Acceleration_g:g",
    "yaw_rate": "-YawRate:deg/s",
    "dtle_left": "Range_FL:m",
    "dtle_right": "Range_FR:m",
    "dtle_rear_left": "Range_RL:m",
    "dtle_rear_right": "Range_RR:m",
    **_for_targets(
        gap="LngRsv_tg{n}:m",
        y="-LatRsv_tg{n}:m",
        speed="Spd_tg{n}:km/h Spd_tg{n}_kmh:km/h",
    ),
}

# OxTS has y to the right and z down.
_RT_OWN = {
    "speed": "Speed2D:m/s HunterSpeed2D:m/s",
    "accel_x": "AccelForward:m/s^2 HunterAccelForward:m/s^2 AccelX:m/s^2 HunterAccelX:m/s^2",
    "accel_y": "-AccelLateral:m/s^2 -HunterAccelLateral:m/s^2 -AccelY:m/s^2 -HunterAccelY:m/s^2",
    "yaw_rate": "-AngRateDown:deg/s -HunterAngRateDown:deg/s -AngRateZ:deg/s -HunterAngRateZ:deg/s",
    "latitude": "PosLat:deg HunterPosLat:deg",
    "longitude": "PosLon:deg HunterPosLon:deg",
    "heading": "AngleHeading:deg HunterAngleHeading:deg",
}
_RT_RANGE = {
    **_RT_OWN,
    **_for_targets(
        gap="Range{n}PosForward:m",
        y="-Range{n}PosLateral:m",
        speed="Target{n}Speed2D:m/s",
        latitude="Target{n}PosLat:deg",
        longitude="Target{n}PosLon:deg",
        heading="Target{n}AngleHeading:deg",
    ),
}

PRESETS = {"vbox": _preset(_VBOX), "rt-range": _preset(_RT_RANGE)}
#: What a kind of file settles by itself, with no preset named.
_BY_KIND = {"VBO": _preset(_VBOX_OWN), "NCOM": _preset(_RT_OWN)}


def preset_mappings(log: Log, name: str | None) -> dict[str, TrackMapping]:
    """The mappings whose signal is in this log. The file's own unit wins over the preset's."""
    mappings = {}
    for preset in (_BY_KIND.get(log.kind, {}), PRESETS[name] if name else {}):
        for quantity, options in preset.items():
            for mapping, signal in ((o, found) for o in options for found in log.find(o.signal)):
                if quantity == "longitude" and _is_east_positive(log, signal):
                    mapping = mapping.model_copy(update={"scale": 1.0})
                unit = None if signal.unit else mapping.unit
                mappings[quantity] = mapping.model_copy(
                    update={"signal": signal.name, "unit": unit}
                )
                break
    return mappings


def _is_east_positive(log: Log, signal: Signal) -> bool:
    """A VBOX sends minutes. A plain `Longitude` in degrees on a CAN bus is another receiver's."""
    in_degrees = fits(signal.unit, "rad") and factor(signal.unit, "rad") == DEGREE
    plain = any(key_of(name) in ("long", "longitude") for name in (signal.name, *signal.aliases))
    return log.frames is not None and in_degrees and plain


def with_own_sign(quantity: str, mapping: TrackMapping, log: Log) -> TrackMapping:
    """A VBO file's longitude is west positive, even where a `map` only names its column."""
    own = preset_mappings(log, None).get("longitude") if quantity.endswith("longitude") else None
    if (
        own
        and mapping.model_fields_set == {"signal"}
        and log.find(mapping.signal) == log.find(own.signal)
    ):
        return own
    return mapping
