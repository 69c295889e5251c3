"""The distance between the ego's footprint and a target's, at any angle to each other."""

from itertools import product
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from evaluation.geometry import Footprint
from evaluation.trace import Array


def clearance(
    ego: Footprint, target: Footprint, x: ArrayLike, y: ArrayLike, yaw: ArrayLike
) -> Array:
    """The shortest distance between the outlines; in contact, minus the depth of the overlap.

    `x` and `y` place the target's centre from the middle of the ego's front edge.
    """
    ahead, left = np.asarray(x, float) + ego.length / 2, np.asarray(y, float)
    cos, sin = np.cos(yaw), np.sin(yaw)
    views = (
        _seen_from(ego, target, ahead, left, cos, sin),
        _seen_from(target, ego, -ahead * cos - left * sin, ahead * sin - left * cos, cos, -sin),
    )
    # Two rectangles are apart if, and only if, an edge of one separates them.
    separation = np.maximum(views[0][0], views[1][0])
    return cast(Array, np.where(separation > 0, np.minimum(views[0][1], views[1][1]), separation))


def _seen_from(
    own: Footprint, other: Footprint, x: Array, y: Array, cos: Array, sin: Array
) -> tuple[Array, Array]:
    """How far one of `own`'s edges separates the two, and how near `other`'s corners come."""
    corners = product((-other.length / 2, other.length / 2), (-other.width / 2, other.width / 2))
    points = np.array([(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in corners])
    half = np.reshape((own.length / 2, own.width / 2), (2,) + (1,) * (points.ndim - 2))
    separation = (np.maximum(points.min(0), -points.max(0)) - half).max(0)
    return separation, np.linalg.norm((abs(points) - half).clip(0), axis=1).min(0)
