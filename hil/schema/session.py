"""The keys of a session file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from evaluation.units import DEGREE, KMH
from hil.base.files.cells import is_number, number, time_of_day
from hil.base.files.schema import OneOrMore, Section
from hil.schema.bench.instruments import LineKind, LineSection
from hil.schema.mapping import SignalMapping
from hil.schema.track_quantities import Target
from stimulus.world import SteeringInterface

FORMAT = 1
ANY_BUS = "any"

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Tolerance = Annotated[float, Field(ge=0, le=1000)]


class Gate(SignalMapping):
    """A signal that says whether another one holds a value."""

    on_change: bool = False  # it is logged only when it changes, so its last value holds


class TrackMapping(SignalMapping):
    """A mapping that may turn a microphone or a light sensor into a flag, as a DAQ line does."""

    kind: LineKind = LineKind.LEVEL
    on_volts: float | None = None
    off_volts: float | None = None
    rest_volts: float = 0.0
    hold_ms: float = Field(default=15.0, gt=0, lt=20)
    proven: bool = False  # the sensor is known to work, even in a file in which it stays quiet
    limits: tuple[float, float] | None = None  # in place of the database's range
    valid_while: Gate | None = None  # the signal counts only while this one is not 0

    @model_validator(mode="after")
    def _limits_rise(self) -> "TrackMapping":
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("limits are [lowest, highest].")
        return self

    @model_validator(mode="after")
    def _has_both_thresholds(self) -> "TrackMapping":
        on, off = self.on_volts, self.off_volts
        if on is None and off is None and self.kind is LineKind.LEVEL:
            return self
        if on is None or off is None or on == off:
            raise ValueError("give on_volts and off_volts, and let them differ.")
        if self.kind is LineKind.TONE and not 0 < off < on:
            raise ValueError("a tone's thresholds are amplitudes: 0 < off_volts < on_volts.")
        if self.table is not None:
            raise ValueError("thresholds take no table. Keep one or the other.")
        return self

    @property
    def line(self) -> LineSection | None:
        if self.on_volts is None:
            return None
        keys = {"kind", "on_volts", "off_volts", "rest_volts", "hold_ms"}
        return LineSection(input=0, **self.model_dump(include=keys))


def _by_bus(written: Any) -> Any:
    return written if isinstance(written, dict) else {ANY_BUS: written}


class Reading(Section):
    """How a file is read. A file's keys lie on top of its run's, and those on the session's."""

    preset: Literal["vbox", "rt-range"] | None = None
    map: dict[str, TrackMapping | None] = Field(default_factory=dict)
    time: SignalMapping | None = None
    clock: Literal["utc", "gps", "own"] | None = None
    dbc: Annotated[dict[str, OneOrMore[str]], BeforeValidator(_by_bus)] | None = None
    cluster: Annotated[dict[str, str], BeforeValidator(_by_bus)] | None = None
    sheet: str | None = None
    utc_offset: float | None = Field(default=None, ge=-12, le=14)  # hours, of a file's local time

    @model_validator(mode="after")
    def _time_has_no_codes(self) -> "Reading":
        if self.time and self.time.invalid:
            raise ValueError("`time` takes no `invalid`. Leave it out.")
        return self


def _from_path(written: Any) -> Any:
    return written if isinstance(written, dict) else {"file": written}


class FileSection(Reading):
    file: str
    of: Target | None = None  # the logger rode in this target
    shift: float = Field(default=0.0, gt=-1e10, lt=1e10)


class Antenna(Section):
    """The point whose position the logger gives."""

    from_front: float = Field(ge=0, le=30)
    left: float = Field(default=0.0, ge=-3, le=3)


class TargetSection(Section):
    length: float = Field(gt=0, le=30)
    width: float = Field(gt=0, le=5)
    antenna: Antenna | None = None


class VehicleSection(TargetSection):
    eye_from_front: PositiveFloat | None = None
    front_overhang: PositiveFloat | None = None
    wheelbase: PositiveFloat | None = None
    tyre_span: PositiveFloat | None = None

    @model_validator(mode="after")
    def _within_the_body(self) -> "VehicleSection":
        for name in ("eye_from_front", "front_overhang", "wheelbase", "tyre_span"):
            if (getattr(self, name) or 0) > self.length:
                raise ValueError(f"{name} is more than the vehicle's length. Give it in metres.")
        return self


def _points_or_file(written: Any) -> Any:
    return {"file": written} if isinstance(written, str) else {"points": written}


class Survey(Section):
    file: str | None = None
    points: tuple[tuple[Latitude, Longitude], ...] = ()


Lane = dict[Literal["left", "right"], Annotated[Survey, BeforeValidator(_points_or_file)]]


class AccuracySection(Section):
    """The defaults are those of `ivista-lane` 4.2.1, apart from acceleration and the clocks."""

    speed_kmh: Tolerance = 0.1
    position: Tolerance = 0.03
    heading_deg: Tolerance = 0.1
    yaw_rate_deg: Tolerance = 0.1
    steering_rate_deg: Tolerance = 1.0
    acceleration: Tolerance = 0.1
    clocks: Tolerance = 0.01  # s between the files of one run

    def of(self, channel: str, unit: str) -> float:
        if channel.endswith("_request") or channel == "acc_set_speed":
            return 0.0
        rate = self.yaw_rate_deg if channel == "yaw_rate" else self.steering_rate_deg
        return {
            "m": self.position,
            "m/s": self.speed_kmh * KMH,
            "m/s^2": self.acceleration,
            "rad": self.heading_deg * DEGREE,
            "rad/s": rate * DEGREE,
        }.get(unit, 0.0)


def _moment(written: Any) -> Any:
    if isinstance(written, str) and is_number(written):  # in quotes
        return number(written)
    if isinstance(written, str) and (written.count(":") < 2 or time_of_day(written) is None):
        raise ValueError("write seconds from the start of the file, or a UTC time as 19:00:13.5.")
    return written


Moment = Annotated[float | str | None, BeforeValidator(_moment)]


class RunSection(Reading):
    case: str
    file: OneOrMore[Annotated[FileSection, BeforeValidator(_from_path)]] = Field(min_length=1)
    start: Moment = None
    end: Moment = None
    targets: dict[Target, TargetSection] = Field(default_factory=dict)
    lane: Lane | None = None


class SessionFile(Reading):
    format: int = FORMAT
    protocol: str | None = None
    vehicle: VehicleSection | None = None
    targets: dict[Target, TargetSection] = Field(default_factory=dict)
    lane: Lane | None = None
    steering: SteeringInterface | None = None
    accuracy: AccuracySection = Field(default_factory=AccuracySection)
    declared: dict[str, Any] | None = None
    settings: dict[str, Any] | None = None
    pulsed: OneOrMore[str] = ()
    on_change: OneOrMore[str] = ()
    trusted: OneOrMore[str] = ()
    runs: tuple[RunSection, ...] = ()
    results: str | None = None
