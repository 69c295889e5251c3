"""A Butterworth low-pass, run forward and backward over evenly spaced samples.

`scipy.signal` takes longer to import than a protocol's runs take to filter in plain Python, so it
gets only long signals and other orders. Both ways must give the same bits: that fixes the order of
every operation here, also where algebra offers a shorter form. The way depends on nothing but the
arguments, so a platform that rounds the two differently still scores a run the same each time.
"""

from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from evaluation.trace import Array

ORDER = 6  # the protocols', for which `_run` is written out
#: Samples, up to which plain Python costs less over a session's channels than importing scipy.
LONGEST = 50_000


class _Design(NamedTuple):
    """A gain, then three sections (z + 1)² / (z² + a1·z + a2) in the transposed direct form II."""

    gain: float
    feedback: tuple[float, ...]  # a1 and a2 of each section
    settled: tuple[float, ...]  # the two states of each, once the filter has long been fed with 1


def zero_phase(values: Array, order: int, cutoff: float, padding: int) -> Array:
    """`cutoff` is a share of the Nyquist frequency. `padding` samples are mirrored at each end."""
    if order != ORDER or len(values) + 2 * padding > LONGEST:
        from scipy.signal import butter, sosfiltfilt

        sections = butter(order, cutoff, output="sos")
        return cast(Array, sosfiltfilt(sections, values, padtype="even", padlen=padding))
    design = _design(cutoff)
    forward = _run(design, np.pad(values, padding, "reflect").tolist())
    return np.array(_run(design, forward[::-1]))[::-1][padding : padding + len(values)]


def _run(design: _Design, samples: list[float]) -> list[float]:
    """As if the first sample had always been there."""
    gain, (a1, a2, b1, b2, c1, c2) = design.gain, design.feedback
    p1, p2, q1, q2, r1, r2 = (each * samples[0] for each in design.settled)
    filtered = []
    for sample in samples:
        x = gain * sample
        p = x + p1
        p1, p2 = x + x - a1 * p + p2, x - a2 * p
        q = p + q1
        q1, q2 = p + p - b1 * q + q2, p - b2 * q
        r = q + r1
        r1, r2 = q + q - c1 * r + r2, q - c2 * r
        filtered.append(r)
    return filtered


@lru_cache(maxsize=64)
def _design(cutoff: float) -> _Design:
    """The bilinear transform of the analogue filter, at two samples a second."""
    radius = float(4 * np.tan(np.pi * cutoff / 2))
    analogue = radius * -np.exp(1j * np.pi * np.arange(1.0 - ORDER, ORDER, 2) / (2 * ORDER))
    whole_gain = float(radius**ORDER * (1 / np.prod(4 - analogue)).real)
    poles = ((4 + analogue) / (4 - analogue))[: ORDER // 2]  # one of each conjugate pair
    feedback, settled, gain, level = [], [], whole_gain, 1.0
    for pole in sorted(poles, key=abs):  # the section that rings longest comes last
        _, a1, a2 = np.convolve([1, -pole], [1, -pole.conjugate()]).real.tolist()
        # The states that a section leaves unchanged while it is fed with `gain`.
        states = np.linalg.solve([[1 + a1, -1], [a2, 1]], [2 * gain - a1 * gain, gain - a2 * gain])
        feedback += [a1, a2]
        settled += (level * states).tolist()
        level *= (gain + 2 * gain + gain) / (1 + a1 + a2)
        gain = 1.0
    return _Design(whole_gain, tuple(feedback), tuple(settled))
