"""A standing car whose ignition goes off and on, and a drift after that (EU 2021/646)."""

from dataclasses import replace

from evaluation.manoeuvres.elks import (
    IGNITION_OFF,
    LAMP_CHECK,
    DriftAfterSwitchOff,
    PowerOn,
    SwitchOff,
    elks_switches,
)
from stimulus.scenario import Conditions, Start, scenario_for
from stimulus.scenarios.drift import StraightDrift
from stimulus.scenarios.phased import Phase, Phased
from stimulus.world import World

WATCH = 5.0  # s for which a tell-tale is watched, lit or dark
DRIVING_OFF, ARMING = 60.0, 15.0  # s at most


@scenario_for.register(PowerOn)
class PoweringOn(Phased):
    inputs: tuple[tuple[str, ...], ...] = (("ignition",),)
    cycles_ignition = waits_for_switches = True

    def __init__(self, _: object, conditions: Conditions) -> None:
        self._settings = conditions.settings
        self.start = Start(0.0, controls=elks_switches(self._settings))
        self._settling = self._settings[LAMP_CHECK] + WATCH
        self.time_limit = 2 * self._settling + self._settings[IGNITION_OFF] + WATCH + 1

    def begin(self, world: World) -> None:
        super().begin(world)
        world.logged["ignition"] = lambda: world.controls["ignition"]

    def play(self) -> Phase:
        yield from self.wait(1.0)
        yield from self.cycle()
        yield from self.wait(self._settling)

    def cycle(self) -> Phase:
        self.world.controls["ignition"] = 0.0
        yield from self.wait(self._settings[IGNITION_OFF])
        self.world.controls["ignition"] = 1.0


@scenario_for.register(SwitchOff)
class SwitchingOff(PoweringOn):
    """A switch that the bench sends is set to on again, as the car's own unit would do.

    One that a sequence works is left alone: the ECU has to bring it back.
    """

    inputs = (("ignition",), ("ldw_on",), ("elk_on", "ldp_on"))

    def begin(self, world: World) -> None:
        super().begin(world)
        self._off = False
        self._restored = {n: on for n, on in self.start.controls.items() if on and n in world.sent}
        world.logged["switched_off"] = lambda: float(self._off)
        world.logged["switches_sent"] = lambda: float(bool(self._restored))

    def play(self) -> Phase:
        yield from self.switch_off_and_cycle()
        yield from self.wait(self._settling)

    def switch_off_and_cycle(self) -> Phase:
        yield from self.wait(self._settings[LAMP_CHECK])  # the ECU may only just have started
        self._off = True
        self.world.controls.update(dict.fromkeys(self.start.controls, 0.0))
        yield from self.wait(WATCH)
        yield from self.cycle()
        self._off = False
        self.world.controls.update(self._restored)


@scenario_for.register(DriftAfterSwitchOff)
class DriftingAfterSwitchOff(SwitchingOff):
    def __init__(self, drift: DriftAfterSwitchOff, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        self._drift = StraightDrift(drift, conditions)
        self.start = replace(self._drift.start, speed=0.0, offset=0.0, armed=())
        self.time_limit += DRIVING_OFF + ARMING + self._drift.time_limit

    def play(self) -> Phase:
        yield from self.switch_off_and_cycle()
        yield from self.wait(self._settings[LAMP_CHECK])
        yield from self._switch_others_off()
        yield from self.line_up(self._drift.start)
        yield from self.wait(ARMING, until=lambda: self.ecu.get("lss_ready", 1))
        yield from self.run(self._drift)

    def _switch_others_off(self) -> Phase:
        """A function that the case wants off may have come back too. Its sequence runs again."""
        others = [n for n, on in self.start.controls.items() if not (on or n in self.world.sent)]
        for value in (1.0, 0.0):
            self.world.controls.update(dict.fromkeys(others, value))
            yield from self.wait(0.1)
