"""The departure rate from noisy positions, by fitting the shape of the test path to them.

A slope over a long window would reach back into the arc, and read too low.
"""

import numpy as np

from evaluation.filters import scatter
from evaluation.trace import Channel

RUN_UP = 2.0  # s of the straight that the fit takes in
STEP = 0.05  # s, of the means that are fitted and of the arc's start
#: The arc's radius is expected within this factor of the assumed one. The data can overrule that.
RADIUS_SPREAD = 1.35
#: A path that leaves this many times the noise unexplained is not the one that was driven.
MISFIT = 1.4


def fit_rate(dtle: Channel, steer: float, end: float, growth: float) -> tuple[float, float] | None:
    """The rate at `end` and its standard deviation, or None if the drift has another shape.

    Every start and length of an arc, followed by a steady drift, is weighed by how well it fits.
    `growth` is the expected rise of the rate on the arc, m/s².
    """
    part = dtle.within(steer - RUN_UP, end)
    block = int(max(min(STEP / dtle.period, len(part)), len(part) / 400, 1))
    count = len(part) // block
    if count < 10:
        return None
    time, values = (
        a[-count * block :].reshape(count, block).mean(1) for a in (part.time, part.values)
    )
    noise = scatter(dtle) / block**0.5
    starts = steer + np.arange(-1.0, 1.0, STEP)[:, None, None]
    lengths = np.geomspace(0.2, 6.0, 60)[None, :, None]
    on_arc = (time - starts).clip(0, lengths)
    shapes = on_arc**2 / (2 * lengths) + (time - starts - lengths).clip(0)
    shapes -= shapes.mean(-1, keepdims=True)
    fall = values.mean() - values
    size = (shapes**2).sum(-1)
    rates = shapes @ fall / size
    misfit = (fall @ fall - rates**2 * size) / noise**2
    expected = np.log(rates / lengths[..., 0] / growth) / np.log(RADIUS_SPREAD)
    cost = misfit + expected**2
    possible = np.isfinite(cost) & (starts + lengths <= end + STEP)[..., 0]
    if not possible.any() or misfit[possible].min() > MISFIT**2 * count:
        return None
    weights = np.exp((cost[possible].min() - cost[possible]) / 2)
    rate = np.average(rates[possible], weights=weights)
    spread = (rates[possible] - rate) ** 2 + noise**2 / size[possible]
    return float(rate), float(np.sqrt(np.average(spread, weights=weights)))
