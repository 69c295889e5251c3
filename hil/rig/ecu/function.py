"""What each of the ECU's functions is given, and what it may ask for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from hil.rig.ecu.perception import Situation


@dataclass(slots=True)
class Demands:
    """Filled in afresh each step. A later function's request replaces an earlier one's."""

    signals: dict[str, float] = field(default_factory=dict)
    lateral_accel: float | None = None  # m/s², left positive
    accel: float | None = None
    speed: float = math.inf  # the most that cruise control may drive

    def set(self, *flags: str) -> None:
        for flag in flags:
            self.signals[flag] = 1.0

    def alert(self, *modalities: str) -> None:
        for modality in modalities:
            self.signals[f"alert_{modality}"] = 1.0


class EcuFunction(ABC):
    #: Faults that a bench file can switch on, each with what it does.
    DEFECTS: ClassVar[Mapping[str, str]] = {}
    #: Calibration values that a bench file can change, in SI units.
    TUNING: ClassVar[Mapping[str, float]] = {}
    #: It does nothing unless one of its defects is on, and is then left out.
    ONLY_DEFECTS: ClassVar[bool] = False

    def __init__(self, defects: Collection[str], tuning: Mapping[str, float]) -> None:
        self.defects = defects
        self.tuning = tuning
        self.start()

    def start(self) -> None:  # noqa: B027 (most functions keep only plain values)
        """Set up the function's state, at ignition."""

    @abstractmethod
    def step(self, situation: Situation, demands: Demands) -> None: ...
