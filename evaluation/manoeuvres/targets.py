"""The kinds of target, with their assumed sizes."""

from enum import StrEnum

from evaluation.geometry import Footprint
from evaluation.settings import Kind, Setting, Settings


class Dummy(StrEnum):
    CAR = "car"
    TWO_WHEELER = "two_wheeler"
    TRICYCLE = "tricycle"

    @property
    def size(self) -> tuple[Setting[float], Setting[float]]:
        """The settings for its length and its width."""
        length, width = _SIZES[self]
        what = f"{self.replace('_', '-')} target"
        return (
            Setting(f"{self}_length", length, Kind.ASSUMED, f"Length of the {what}", "m", 0.5, 20),
            Setting(f"{self}_width", width, Kind.ASSUMED, f"Width of the {what}", "m", 0.3, 3),
        )

    def footprint(self, settings: Settings) -> Footprint:
        return Footprint(*(settings[dimension] for dimension in self.size))


_SIZES = {Dummy.CAR: (4.023, 1.712), Dummy.TWO_WHEELER: (2.08, 0.79), Dummy.TRICYCLE: (2.9, 1.0)}
