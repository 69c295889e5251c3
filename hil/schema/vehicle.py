"""The bench file's `vehicle`: a built-in one or a vehicle file, changed or not."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from hil.base.errors import suggest
from hil.base.files.document import Document, read_document
from hil.base.files.schema import Section, check_format, validate
from hil.schema.ranges import check_ranges
from stimulus.vehicle import VEHICLES, Vehicle
from stimulus.world import SteeringInterface

FORMAT = 1
_BASE = ("vehicle", "base")
#: The keys that do not change how the car answers a request.
_OUTLINE = frozenset(("length", "width", "eye_from_front", "pulses_per_turn"))


class FitSection(Section):
    answer: str
    rms: float
    held_out_rms: float | None = None
    #: One standard deviation of each fitted value.
    uncertainty: dict[Literal["gain", "delay", "lag"], Annotated[float, Field(ge=0)]] = Field(
        default_factory=dict
    )


class CalibrationSection(Section):
    session: str
    steer_request: SteeringInterface | None = None
    fitted: dict[Literal["steering", "drive"], FitSection]


class VehicleFile(Section):
    format: int = FORMAT
    vehicle: Vehicle
    calibration: CalibrationSection | None = None


@dataclass(frozen=True)
class VehicleOrigin:
    path: Path
    fitted: tuple[str, ...]  # the actuators that are calibrated
    uncertainty: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by actuator


def with_base(document: Document) -> Document:
    """`vehicle: van` as `vehicle: {base: van}`, so that what is laid on top of it keeps the van."""
    written = document.data.get("vehicle")
    if not isinstance(written, str):
        return document
    origins = {**document.origins, _BASE: document.origin("vehicle")}
    return Document({**document.data, "vehicle": {"base": written}}, origins)


def expand_vehicle(document: Document) -> Document:
    """Fill in `vehicle: van`, `vehicle: FILE`, or either as the `base` of some changes."""
    document = with_base(document)
    if path := _named_file(document):
        return _changed(document, asdict(_read(path).vehicle))
    return _from_built_in(document)


def vehicle_origin(document: Document) -> VehicleOrigin | None:
    """The vehicle file that a bench names, if it does, and how far its calibration holds there."""
    document = with_base(document)
    if (path := _named_file(document)) is None:
        return None
    calibration = _read(path).calibration
    if calibration is None or not document.data["vehicle"].keys() <= {"base", *_OUTLINE}:
        return VehicleOrigin(path, ())
    kind, steering = calibration.steer_request, document.data.get("steering", "torque")
    if kind and kind != steering:
        raise document.error(
            _BASE,
            f"{path.name} was fitted to a steer_request of {kind}, and this bench's `steering` is "
            f"{steering}. Make them the same.",
        )
    uncertainty: dict[str, Any] = {
        name: fit.uncertainty for name, fit in calibration.fitted.items()
    }
    return VehicleOrigin(path, tuple(calibration.fitted), uncertainty)


def _named_file(document: Document) -> Path | None:
    written = document.data.get("vehicle")
    base = str(written.get("base", "")) if isinstance(written, dict) else ""
    if not Path(base).suffix:
        return None
    path = document.path(_BASE, base)
    if not path.is_file():
        remedy = suggest(path.name, (file.name for file in sorted(path.parent.glob("*.y*ml"))))
        raise document.error(_BASE, f"there is no vehicle file {path}. {remedy}")
    return path


def check_vehicle_file(path: Path) -> None:
    """Refuse a number that is out of range at its own line, and not at the bench file's."""
    document = _expanded(path)
    check_ranges(validate(VehicleFile, document), document)


def _read(path: Path) -> VehicleFile:
    return validate(VehicleFile, _expanded(path))


def _expanded(path: Path) -> Document:
    document = read_document(path)
    check_format(document, FORMAT)
    return _from_built_in(with_base(document))


def _from_built_in(document: Document) -> Document:
    written = document.data.get("vehicle")
    if not isinstance(written, dict):
        return document
    base = str(written.get("base", "car"))
    if base not in VEHICLES:
        remedy = suggest(base, VEHICLES)
        raise document.error(_BASE, f'there is no built-in vehicle "{base}". {remedy}')
    return _changed(document, asdict(VEHICLES[base]))


def _changed(document: Document, values: dict[str, Any]) -> Document:
    changes = {key: value for key, value in document.data["vehicle"].items() if key != "base"}
    # The tyres move out with the body. A width that is no number is refused later, with its line.
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        values["tyre_span"] += float(changes["width"]) - values["width"]
    if isinstance(changes.get("brakes"), dict) and not values["brakes"]:
        drive = changes.get("drive")  # what is not given for the brakes is as for the drive
        values["brakes"] = values["drive"] | (drive if isinstance(drive, dict) else {})
    whole = Document({**document.data, "vehicle": values}, document.origins)
    return whole.overlaid(Document({"vehicle": changes}, {}))
