"""A surveyed lane boundary, and how far a tyre is from it."""

import numpy as np

from evaluation.geometry import Side
from evaluation.survey.pose import Points, Poses
from evaluation.trace import Array

#: The line is cut into pieces this long at most, so the nearest point has the nearest piece.
_PIECE = 1.0
#: A survey that was walked repeats its points where the walker stood still.
_STANDING = 0.1
#: A line is taken to go straight on for this far past its ends.
REACH = 10.0


def distance_inside(line: Points, tyre: Poses, side: Side) -> Array:
    """DTLE to the boundary on `side`, which may have been surveyed in either direction.

    Two points are a straight without end. Past the ends of a longer line the result is NaN.
    Raises ValueError if the points do not make a line.
    """
    from scipy.spatial import KDTree

    corners = _apart(line)
    if len(corners) < 2:
        raise ValueError("a line needs two points that lie apart")
    along = np.concatenate(([0.0], np.cumsum(np.abs(np.diff(corners)))))
    stations = np.union1d(along.round(6), np.arange(0, along[-1] - _STANDING, _PIECE).round(6))
    points = np.interp(stations, along, corners)
    known = np.isfinite(tyre.place)
    place = tyre.place[known]
    nearest = KDTree(np.c_[points.real, points.imag]).query(np.c_[place.real, place.imag])[1]

    pieces = np.clip([nearest - 1, nearest], 0, len(points) - 2)
    step = points[pieces + 1] - points[pieces]
    direction = step / np.abs(step)
    local = (place - points[pieces]) * direction.conj()
    beyond = np.abs(local.real - local.real.clip(0, np.abs(step)))
    best = np.hypot(beyond, local.imag).argmin(axis=0), np.arange(len(place))
    # The way that the car drives along the line decides which side of it is its left.
    forward = np.sign((tyre.ahead[known] * direction[best].conj()).real)
    inside = -side.sign * forward * local.imag[best]
    result = np.full(len(known), np.nan)
    result[known] = np.where((beyond[best] > REACH) & (len(corners) > 2), np.nan, inside)
    return result


def _apart(line: Points) -> Points:
    kept = list(line[:1])
    for point in line[1:]:
        if abs(point - kept[-1]) >= _STANDING:
            kept.append(point)
    return np.array(kept, np.complex128)
