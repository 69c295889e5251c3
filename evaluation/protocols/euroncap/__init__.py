"""`euroncap-2026`: the rear-end and lane departure grids of Euro NCAP's 2026 Crash Avoidance."""

from evaluation.protocol import Protocol
from evaluation.protocols.euroncap import lane_departure, rear_end
from evaluation.protocols.euroncap.grids import LEAST_STANDARD
from evaluation.rulings import COMMON_SETTINGS

_SETTINGS = (*COMMON_SETTINGS, *rear_end.SETTINGS, *lane_departure.SETTINGS, LEAST_STANDARD)

EURO_NCAP = Protocol(
    "euroncap-2026",
    "Euro NCAP rear-end and lane departure grids, 2026",
    (*rear_end.CASES, *lane_departure.CASES),
    tuple(dict.fromkeys(_SETTINGS)),
    lane_departure.DECLARATIONS,
)
