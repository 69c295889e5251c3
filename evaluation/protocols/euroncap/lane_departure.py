"""What is driven in each cell of the lane departure grids, and how it is judged.

Clauses are those of Lane Departure Collisions v1.1. The car is a left-hand drive.
"""

from evaluation.geometry import Boundary, Side
from evaluation.grids import Cell, Range
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import ARC_EASING, MIN_ACTIVATION_SPEED, Drift, Function
from evaluation.manoeuvres.lane_departure import (
    ALTERNATIVE_PATHS,
    LKA_ON,
    EuroNcap,
    Oncoming,
    Overtaken,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Case
from evaluation.protocols.euroncap import grids
from evaluation.rules.drift_tolerances import DEPARTURE_SETTINGS, Tolerances
from evaluation.rules.lane_warning import LDW_MODALITIES
from evaluation.rules.road_edge import NOTABLE_CORRECTION, StaysOnRoad
from evaluation.rules.target_contact import AIM_TOLERANCE, AvoidsTarget
from evaluation.settings import Kind, Parameter, Setting, Value

ELK, CAR, MOTORCYCLE = Function.ELK, Dummy.CAR, Dummy.TWO_WHEELER
DRIVER_SIDE, PASSENGER_SIDE = Side.LEFT, Side.RIGHT

# fmt: off
LANE =       Setting("ncap_lane_width",       3.7,  Kind.CHOICE,  "Lane width for lane departures", "m", 3.5, 3.7)
PATH =       Setting("edge_path_tolerance",   0.05, Kind.ASSUMED, "Tolerance of the path toward the road edge", "m", 0, 2)
AT_CORNER =  Setting("oncoming_car_impact",   90.0, Kind.ASSUMED, "Where the oncoming car's nearer corner would meet the ego's width", "%", 0, 99)
FROM_REAR =  Setting("overtaking_impact",     25.0, Kind.ASSUMED, "Where the overtaking target's front would meet the ego's length, from its rear", "%", 0, 100)
SEPARATION = Setting("motorcycle_separation", 0.3,  Kind.RULING,  "A motorcycle must stay further away than this", "m", 0, 0.5, readings=(0.0,))
# fmt: on

#: 4.3.2 and 1.5.3. T_steer is the start of the arc here, which comes before a rate of 0.05 m/s.
WITHIN = Tolerances(1.0, 0.05, 1.0, 15.0, clause="4.3.2", cutoff=10.0, arc_lead=0.5)
AT_EDGE = Tolerances(1.0, PATH, 1.0, 15.0, clause="4.3.2", cutoff=10.0, arc_lead=0.5)


def _road_edge(cell: Cell) -> Drift:
    return Drift(
        ELK, PASSENGER_SIDE, cell.column, Boundary.EDGE, LANE, cell.speed_kmh, procedure=EuroNcap()
    )


def _oncoming(cell: Cell, target: Dummy, offset: float, impact: Parameter) -> Oncoming:
    return Oncoming(
        *(ELK, DRIVER_SIDE, cell.column, Boundary.DASHED, LANE, cell.speed_kmh),
        target=target,
        target_speed_kmh=cell.speed_kmh,
        offset=offset,
        impact=impact,
    )


def _overtaken(cell: Cell, target: Dummy, offset: float, intended: bool = False) -> Overtaken:
    return Overtaken(
        *(ELK, DRIVER_SIDE, cell.column, Boundary.DASHED, LANE, cell.speed_kmh),
        target=target,
        target_speed_kmh=cell.speed_kmh + 10,
        offset=offset,
        impact=FROM_REAR,
        intended=intended,
    )


# fmt: off
CASES = (
    *(Case.in_grid(c, _road_edge(c), StaysOnRoad(tolerances=AT_EDGE, warning_counts=c.range is Range.EXTENDED), "3.1.3") for c in grids.ELK_RE.cells),
    #                               target, m beyond the line                       m apart, its path ± m
    *(Case.in_grid(c, _oncoming(c,  CAR,        1.5, impact=AT_CORNER), AvoidsTarget(0.0,        0.3,  WITHIN), "3.2.1") for c in grids.CC_ELK_ON.cells),
    *(Case.in_grid(c, _overtaken(c, CAR,        1.5),                   AvoidsTarget(0.0,        0.2,  WITHIN), "3.2.2") for c in grids.CC_ELK_OVU.cells),
    *(Case.in_grid(c, _overtaken(c, CAR,        1.5, intended=True),    AvoidsTarget(0.0,        0.2,  WITHIN), "3.2.2") for c in grids.CC_ELK_OVI.cells),
    *(Case.in_grid(c, _oncoming(c,  MOTORCYCLE, 1.0, impact=110.0),     AvoidsTarget(SEPARATION, 0.15, WITHIN), "3.2.3") for c in grids.CM_ELK_ON.cells),
    *(Case.in_grid(c, _overtaken(c, MOTORCYCLE, 1.0),                   AvoidsTarget(SEPARATION, 0.2,  WITHIN), "3.2.4") for c in grids.CM_ELK_OVU.cells),
    *(Case.in_grid(c, _overtaken(c, MOTORCYCLE, 1.0, intended=True),    AvoidsTarget(SEPARATION, 0.2,  WITHIN), "3.2.4") for c in grids.CM_ELK_OVI.cells),
)
# fmt: on

SETTINGS: tuple[Setting[Value], ...] = (
    *(MIN_ACTIVATION_SPEED, LANE, LKA_ON, ALTERNATIVE_PATHS, ARC_EASING, QUIET_TIME),
    *(AT_CORNER, FROM_REAR, *CAR.size, *MOTORCYCLE.size, PATH, AIM_TOLERANCE),
    *(*DEPARTURE_SETTINGS, SEPARATION, NOTABLE_CORRECTION),
)
DECLARATIONS = (LDW_MODALITIES,)
