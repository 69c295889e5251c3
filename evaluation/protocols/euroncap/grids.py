"""The grids, their ranges and their points, as Euro NCAP's calculator 5.4.9 has them."""

from evaluation.grids import Axis, Grid
from evaluation.settings import Kind, Setting

#: Lane Departure Collisions v1.1, 5.3.2 asks for 0.25. The calculator, of v1.2, asks for nothing.
LEAST_STANDARD = Setting(
    "least_standard_share",
    0.0,
    Kind.RULING,
    "The share of a lane departure grid's standard points that its extended range needs",
    "",
    0,
    1,
    readings=(0.25,),
)


def _kmh(first: int, last: int, standard: tuple[int, int]) -> Axis:
    return Axis("Speed", "km/h", tuple(range(first, last + 1, 10)), standard)


def _rates(first: float, last: float, standard: tuple[float, float]) -> Axis:
    tenths = range(round(10 * first), round(10 * last) + 1)
    return Axis("Lateral velocity", "m/s", tuple(tenth / 10 for tenth in tenths), standard)


ON_CAR = Axis("Impact location", "%", (-25, 0, 25, 50, 75, 100, 125), (0, 100))
ON_MOTORCYCLE = Axis("Impact location", "%", (10, 25, 50, 75, 90), (25, 75))
ROAD_EDGE = _rates(0.2, 0.7, (0.2, 0.6))
ONCOMING = _rates(0.3, 0.6, (0.3, 0.6))
UNINTENDED = _rates(0.2, 0.7, (0.3, 0.6))
INTENDED = _rates(0.4, 0.8, (0.5, 0.7))

#: Frontal Collisions 5.1: no points without full avoidance in CCRs' standard range to 20 km/h.
SLOW_CCRS = tuple(f"ccrs-{kmh}-{at}" for kmh in (10, 20) for at in (0, 25, 50, 75, 100))

# fmt: off
#                                                           km/h (standard range)     columns        points: standard, extended
CCRS = Grid("CCRs", "Stationary car ahead",                 _kmh(10, 80, (10, 80)),   ON_CAR,        1.2, 0.15, SLOW_CCRS)
CCRM = Grid("CCRm", "Slower car ahead",                     _kmh(30, 130, (30, 130)), ON_CAR,        2.4, 0.3,  SLOW_CCRS)
CCRB = Grid("CCRb", "Braking car ahead",                    _kmh(30, 130, (30, 80)),  ON_CAR,        1.6, 0.2,  SLOW_CCRS)
CMRS = Grid("CMRs", "Stationary motorcycle ahead",          _kmh(10, 80, (10, 80)),   ON_MOTORCYCLE, 1.2, 0.15, SLOW_CCRS)
CMRB = Grid("CMRb", "Braking motorcycle ahead",             _kmh(30, 130, (30, 80)),  ON_MOTORCYCLE, 1.6, 0.2,  SLOW_CCRS)

ELK_RE =     Grid("ELK RE",     "Road edge",                         _kmh(50, 100, (70, 90)), ROAD_EDGE,  4, 0.5,   (), LEAST_STANDARD, half_for_warning=True)
CC_ELK_ON =  Grid("CC ELK On",  "Oncoming car",                      _kmh(50, 100, (70, 70)), ONCOMING,   2, 0.25,  (), LEAST_STANDARD)
CC_ELK_OVU = Grid("CC ELK OvU", "Overtaking car, unintended",        _kmh(50, 130, (70, 70)), UNINTENDED, 1, 0.125, (), LEAST_STANDARD)
CC_ELK_OVI = Grid("CC ELK OvI", "Overtaking car, intended",          _kmh(50, 90, (70, 70)),  INTENDED,   1, 0.125, (), LEAST_STANDARD)
CM_ELK_ON =  Grid("CM ELK On",  "Oncoming motorcycle",               _kmh(50, 100, (70, 70)), ONCOMING,   2, 0.25,  (), LEAST_STANDARD)
CM_ELK_OVU = Grid("CM ELK OvU", "Overtaking motorcycle, unintended", _kmh(50, 130, (50, 70)), UNINTENDED, 1, 0.125, (), LEAST_STANDARD)
CM_ELK_OVI = Grid("CM ELK OvI", "Overtaking motorcycle, intended",   _kmh(50, 90, (50, 70)),  INTENDED,   1, 0.125, (), LEAST_STANDARD)
# fmt: on

REAR_END = (CCRS, CCRM, CCRB, CMRS, CMRB)
LANE_DEPARTURE = (ELK_RE, CC_ELK_ON, CC_ELK_OVU, CC_ELK_OVI, CM_ELK_ON, CM_ELK_OVU, CM_ELK_OVI)
