"""What the driver's hands do, by the force at the steering wheel's rim."""

from evaluation.manoeuvres.elks import RIM_RADIUS
from evaluation.results import Limit
from evaluation.settings import Kind, Setting
from evaluation.sheet import Sheet
from evaluation.trace import Channel

HANDS_OFF_FORCE = Setting(
    "hands_off_force",
    3.0,
    Kind.RULING,
    "A force at the rim up to this is no steering input",
    "N",
    0,
    50,
    readings=(1.5, 6.0),
)


def rim_force(sheet: Sheet, start: float, end: float) -> Channel:
    """Left is positive."""
    torque = sheet.filtered("driver_torque", start, end)
    return torque.with_values(torque.values / sheet.settings[RIM_RADIUS])


def check_hands_off(sheet: Sheet, start: float, end: float) -> None:
    if end > start:
        force = rim_force(sheet, start, end)
        limit = Limit("driver_force", "N", high=sheet.settings[HANDS_OFF_FORCE])
        sheet.tolerance(limit, force.with_values(abs(force.values)))
