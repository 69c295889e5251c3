"""A scenario of several phases, written in the order in which they happen."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from stimulus.lead_in import LeadIn
from stimulus.scenario import Scenario, Start
from stimulus.world import World

#: It yields once for each tick that it takes.
Phase = Iterator[None]


class Phased(Scenario):
    world: World
    time = 0.0
    ecu: Mapping[str, float]

    @abstractmethod
    def play(self) -> Phase:
        """The whole run."""

    def begin(self, world: World) -> None:
        self.world, self._phases = world, self.play()

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self.time, self.ecu = time, ecu
        return next(self._phases, True) is True

    def wait(self, seconds: float, until: Callable[[], object] = bool) -> Phase:
        end = self.time + seconds
        while self.time < end and not until():
            yield

    def line_up(self, start: Start) -> Phase:
        """As a lead-in does, but the switches stay as they are."""
        controls = self.world.controls | {"hands_on": 1.0}
        lead_in = LeadIn(self.world, replace(start, controls={}))
        self.world.controls.update(controls)
        while not lead_in.step():
            yield

    def run(self, scenario: Scenario, until: Callable[[], object] = bool) -> Phase:
        """Another scenario, from where the car has lined up for it."""
        self.world.lay_road(scenario.start.lanes)
        scenario.begin(self.world)
        began = self.time
        while self.time - began < scenario.time_limit:
            if scenario.step(self.world, self.time - began, self.ecu) or until():
                return
            yield
