"""Where a vehicle is and how it points, and one vehicle as seen from another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array

#: Places on the map, as east + 1j × north in metres.
Points = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Poses:
    """A point of a vehicle at each sample, and the vehicle's yaw, anticlockwise from east."""

    place: Points
    yaw: Array

    @property
    def ahead(self) -> Points:
        return np.asarray(np.exp(1j * self.yaw), np.complex128)

    def moved(self, forward: float, left: float) -> "Poses":
        """Another point of the same vehicle."""
        return Poses(self.place + complex(forward, left) * self.ahead, self.yaw)

    def sees(self, other: "Poses") -> tuple[Array, Array, Array]:
        """The x, y and yaw of `other` in this vehicle's axes."""
        relative = (other.place - self.place) * self.ahead.conj()
        return relative.real, relative.imag, np.angle(other.ahead * self.ahead.conj())
