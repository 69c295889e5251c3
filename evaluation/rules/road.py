"""The road's curves, as `road_curvature` shows them."""

from itertools import pairwise

import numpy as np

from evaluation.filters import falls, running_median
from evaluation.sheet import Sheet
from evaluation.trace import Channel, Span, parts_at

CURVATURE = "road_curvature"
STRAIGHT = 1e-4  # 1/m, below which a road has no curve
#: A change of curvature that starts or ends a curve, 1/m.
CURVE_STEP = 8e-4


def radius_of(curvature: Channel) -> float:
    """The usual radius of a stretch. A straight, or a curve the other way, counts as 10 km."""
    return 1 / max(float(np.median(curvature.values)), STRAIGHT)


def curve_size(sheet: Sheet) -> Channel:
    """The size of the curvature, without stray samples."""
    curvature = running_median(sheet.channel(CURVATURE), 0.5)
    return curvature.with_values(abs(curvature.values))


def parts_by_curve(sheet: Sheet) -> list[Span]:
    """Each part ends where the road is straightest between two curves."""
    if not sheet.has(CURVATURE):
        return []
    size = curve_size(sheet)
    curves = falls(size.with_values(-size.values), max(CURVE_STEP, float(size.values.max()) / 2))
    gaps = (size.take(slice(one[1], other[1])) for one, other in pairwise(curves))
    return parts_at([gap.falls_to(float(gap.values.min()) + STRAIGHT) or gap.end for gap in gaps])
