"""The range of each number in a bench file, a vehicle file, a setting or a manoeuvre.

They are wide: they keep out what would overflow, never end, or make a good ECU seem to fail.
A key may have a narrower range of its own.

They hold for new input only. A stored campaign may be older than a limit, and must still open and
resume: those who read its values again pass `limits=False`.
"""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

from hil.base.files.document import Document, Key
from hil.base.files.schema import Section

Range = tuple[float, float]
LARGEST = 1e20  # of a signal, which has at most 64 bits
ANY = (-math.inf, math.inf)

#: By key. The first pattern that matches decides.
RANGES: Mapping[str, Range] = {
    "vehicle.mass": (10, 200_000),
    "vehicle.yaw_inertia": (1, 1e7),
    "vehicle.*_stiffness": (100, 1e8),
    "vehicle.friction": (0.01, 5),
    "vehicle.steering_ratio": (0.1, 100),
    "vehicle.accel_per_torque": (0.001, 1000),
    "vehicle.pulses_per_turn": (0.1, 100_000),
    "vehicle.*.lag": (0, 60),
    "vehicle.*.gain": (0.001, 1000),
    "vehicle.*.rate_limit": (0.001, 1e9),
    "vehicle.*.*": (-1e9, 1e9),
    "vehicle.*": (0.01, 50),
    "calibration.*.uncertainty.*": (0, 1e6),
    "sensors.*.noise": (0, 1000),
    "sensors.*.rate": (0.01, 1e6),
    "sensors.*range": (0, 1e6),
    "sensors.*.half_angle_deg": (0, 360),
    "sensors.dgps.altitude": (-1000, 10_000),
    "sensors.dgps.start_time": (0, 1e10),
    "sensors.dgps.satellites": (0, 255),
    "sensors.dgps.fix": (0, 255),
    "timing.retries": (0, 10_000),
    "timing.*_timeout": (0, 100_000),
    "daq.sample_rate": (0, 1e7),
    "daq.capture_limit": (0, 86_400),
    "supply.amps": (0, 1000),
    "buses.*.options.*": ANY,  # an adapter's own, such as a serial number
    "buses.*.channel": ANY,
    "*.limits.*": ANY,  # those of a float signal are as wide as it is
    "*.invalid.*": ANY,
    "send.*": (-LARGEST, LARGEST),
    "receive.*": (-LARGEST, LARGEST),
    "sequences.*": (-LARGEST, LARGEST),
    "rig.tuning.*": (-1e6, 1e6),
    "*volts": (-1000, 1000),
    "*_ms": (0, 1e9),
    "rig.line_delay_ms.*": (0, 60_000),
    "*": (-1e10, 1e10),
}
#: By the name of a manoeuvre's field, which a campaign or a script may vary.
FIELD_RANGES: Mapping[str, Range] = {
    "*_kmh": (0, 500),
    "rate": (0, 20),
    "lane_width": (0, 50),
    "gap": (-50, 50),
    "deceleration": (0, 100),
    "*": (-1e6, 1e6),
}
#: In another package's manoeuvre, a name such as `gap` may mean something else.
FOREIGN_FIELD_RANGES: Mapping[str, Range] = {"*": (-1e10, 1e10)}
#: For the settings that have no highest value of their own.
SETTING_RANGES: Mapping[str, Range] = {
    "pulse_gap": (0, 60),
    "glitch": (0, 10),
    "data_gap": (0, 3600),
    "lcv_speed_tolerance_kmh": (0, 1000),
    "lcv_path_tolerance": (0, 1000),
    "lcv_yaw_rate_tolerance_deg": (0, 10_000),
    "lcv_steering_rate_tolerance_deg": (0, 10_000),
}


def check_ranges(file: Section, document: Document) -> None:
    for key, value in _numbers(file.model_dump(warnings=False), ()):
        low, high = range_of(name := ".".join(map(str, key)), RANGES)
        if not low <= value <= high:
            raise document.error(key, out_of_range(name, value, (low, high)))


def range_of(name: str, ranges: Mapping[str, Range]) -> Range:
    return next(span for pattern, span in ranges.items() if fnmatchcase(name, pattern))


def out_of_range(name: str, value: float, span: Range) -> str:
    low, high = (f"{end:,.12g}" for end in span)
    return f"{name} takes a number from {low} to {high}, not {value!r:.20}. Check it and its unit."


def _numbers(value: object, key: Key) -> Iterator[tuple[Key, float]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _numbers(inner, (*key, name))
    elif isinstance(value, list | tuple):
        for index, inner in enumerate(value):
            yield from _numbers(inner, (*key, index))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield key, value
