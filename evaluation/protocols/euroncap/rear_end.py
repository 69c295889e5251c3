"""What is driven in each cell of the rear-end grids (Frontal Collisions 3.1.1), and its colour."""

from collections.abc import Callable

from evaluation.grids import Colour, Grid
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.rear_end import (
    FCW_CELLS,
    ROBOT_DECELERATION,
    ROBOT_LIFT_OFF,
    TARGET_RAMP,
    Braking,
    RearEnd,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case
from evaluation.protocols.euroncap.grids import CCRB, CCRM, CCRS, CMRB, CMRS
from evaluation.rules.cruising import STOPPED
from evaluation.rules.rear_end import AvoidsImpact
from evaluation.rules.rear_end_run import LATE_CONTACT
from evaluation.settings import Setting, Value

CAR, MOTORCYCLE = Dummy.CAR, Dummy.TWO_WHEELER
AS_EGO = None
YELLOW, ORANGE, BROWN = Colour.YELLOW, Colour.ORANGE, Colour.BROWN

# fmt: off
#: By the ego's km/h, the relative impact speed under which a contact has each colour (5.2).
#: No contact is green, and any other is red. Above 50 km/h the last row holds.
BANDS: dict[float, tuple[tuple[Colour, float], ...]] = {
    10: (),
    20: (),
    30: (                            (BROWN, 10),),
    40: (              (ORANGE, 10), (BROWN, 20)),
    50: ((YELLOW, 10), (ORANGE, 20), (BROWN, 30)),
}

#: Each grid's clause, and its manoeuvre for the ego's km/h and the impact location.
TABLE: tuple[tuple[Grid, str, Callable[[float, float], RearEnd]], ...] = (
    #                                          ego  target
    (CCRS, "3.1.1.1", lambda kmh, at: RearEnd(kmh, 0,                 at, CAR,        fcw=kmh >= 60)),
    (CCRM, "3.1.1.1", lambda kmh, at: RearEnd(kmh, max(20, kmh - 60), at, CAR)),
    (CCRB, "3.1.1.1", lambda kmh, at: RearEnd(kmh, AS_EGO,            at, CAR,        Braking(deceleration=4, headway=1))),
    (CMRS, "3.1.1.3", lambda kmh, at: RearEnd(kmh, 0,                 at, MOTORCYCLE, fcw=kmh >= 60)),
    (CMRB, "3.1.1.3", lambda kmh, at: RearEnd(kmh, AS_EGO,            at, MOTORCYCLE, Braking(deceleration=4, headway=1))),
)
# fmt: on

CASES = tuple(
    Case.in_grid(
        cell,
        manoeuvre(cell.speed_kmh, cell.column),
        AvoidsImpact(BANDS[min(cell.speed_kmh, 50)]),
        f"FC {clause}",
    )
    for grid, clause, manoeuvre in TABLE
    for cell in grid.cells
)
SETTINGS: tuple[Setting[Value], ...] = (
    *(FCW_CELLS, ROBOT_DECELERATION, ROBOT_LIFT_OFF, TARGET_RAMP, LATE_CONTACT, STOPPED),
    *(QUIET_TIME, LANE_WIDTH, *CAR.size, *MOTORCYCLE.size),
)
