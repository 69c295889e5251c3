"""A Butterworth low-pass, run forward and backward over evenly spaced samples.

`scipy.signal` takes longer to import than a protocol's runs take to filter in plain Python, so it
gets only long signals and odd orders. Both ways must give the same bits: that fixes the order of
every operation here, also where algebra offers a shorter form. The way depends on nothing but the
arguments, so a platform that rounds the two differently still scores a run the same each time.
"""

from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from evaluation.trace import Array

#: Samples times order, from which importing scipy pays over the channels and runs of a session.
MOST_WORK = 300_000


class _Section(NamedTuple):
    """gain · (z + 1)² / (z² + a1·z + a2), in the transposed direct form II."""

    gain: float
    a1: float
    a2: float
    settled: tuple[float, float]  # its state once the whole filter has long been fed with 1


def zero_phase(values: Array, order: int, cutoff: float, padding: int) -> Array:
    """`cutoff` is a share of the Nyquist frequency. `padding` samples are mirrored at each end."""
    if order < 2 or order % 2 or (len(values) + 2 * padding) * order > MOST_WORK:
        from scipy.signal import butter, sosfiltfilt

        design = butter(order, cutoff, output="sos")
        return cast(Array, sosfiltfilt(design, values, padtype="even", padlen=padding))
    sections = _design(order, cutoff)
    forward = _run(sections, np.pad(values, padding, "reflect").tolist())
    return np.array(_run(sections, forward[::-1]))[::-1][padding : padding + len(values)]


def _run(sections: tuple[_Section, ...], samples: list[float]) -> list[float]:
    """As if the first sample had always been there."""
    level = samples[0]
    for gain, a1, a2, settled in sections:
        near, far = settled[0] * level, settled[1] * level
        fed, samples = samples if gain == 1 else [gain * each for each in samples], []
        for x in fed:
            y = x + near
            near = x + x - a1 * y + far
            far = x - a2 * y
            samples.append(y)
    return samples


@lru_cache(maxsize=64)
def _design(order: int, cutoff: float) -> tuple[_Section, ...]:
    """The bilinear transform of the analogue filter, at two samples a second.

    The first section has all the gain, and the poles nearest to the unit circle come last.
    """
    radius = float(4 * np.tan(np.pi * cutoff / 2))
    analogue = radius * -np.exp(1j * np.pi * np.arange(1.0 - order, order, 2) / (2 * order))
    gain = float(radius**order * (1 / np.prod(4 - analogue)).real)
    poles = ((4 + analogue) / (4 - analogue))[: order // 2]  # one of each conjugate pair
    sections, level = [], 1.0
    for pole in sorted(poles, key=abs):
        _, a1, a2 = np.convolve([1, -pole], [1, -pole.conjugate()]).real.tolist()
        # The state that `_run` leaves unchanged while x is `gain`.
        state = np.linalg.solve([[1 + a1, -1], [a2, 1]], [2 * gain - a1 * gain, gain - a2 * gain])
        near, far = (level * state).tolist()
        sections.append(_Section(gain, a1, a2, (near, far)))
        level *= (gain + 2 * gain + gain) / (1 + a1 + a2)
        gain = 1.0
    return tuple(sections)
