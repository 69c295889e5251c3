"""A run in which nothing happens, to see what the ECU does by itself."""

from collections.abc import Mapping

from stimulus.scenario import Scenario, Start
from stimulus.world import World


class Hold(Scenario):
    """Stay as the lead-in left things."""

    def __init__(self, start: Start, seconds: float) -> None:
        self.start, self.time_limit = start, seconds

    def begin(self, world: World) -> None:
        """The road stays straight and empty."""

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return False
