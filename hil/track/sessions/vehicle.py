"""The vehicle model with which a session's recordings are replayed or fitted."""

from dataclasses import replace

from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.schema.session import VehicleSection
from hil.track.sessions.session import Session
from stimulus.vehicle import VEHICLES, Vehicle


def vehicle_for(session: Session, bench: BenchConfig) -> Vehicle:
    """The bench's own, or else the protocol's with the sizes that the session gives."""
    if bench.file.vehicle:
        return bench.file.vehicle
    base = VEHICLES[session.protocol.vehicle if session.protocol else "car"]
    try:
        return _sized(base, session.file.vehicle) if session.file.vehicle else base
    except ValueError as error:
        raise InputError(f"{session.runs[0].origin.source}: vehicle: {error}.") from None


def _sized(base: Vehicle, given: VehicleSection) -> Vehicle:
    scale = given.length / base.length
    wheelbase = given.wheelbase or base.wheelbase * scale
    return replace(
        base,
        length=given.length,
        width=given.width,
        tyre_span=given.tyre_span or base.tyre_span + given.width - base.width,
        front_overhang=given.front_overhang or base.front_overhang * scale,
        wheelbase=wheelbase,
        front_axle_to_cg=base.front_axle_to_cg * wheelbase / base.wheelbase,
        eye_from_front=given.eye_from_front or base.eye_from_front * scale,
    )
