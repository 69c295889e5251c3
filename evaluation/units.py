"""Factors to SI, for the protocols' own units: `72 * KMH` is in m/s."""

import math

KMH = 1 / 3.6
DEGREE = math.pi / 180
GRAVITY = 9.80665
