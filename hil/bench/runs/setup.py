"""What the bench does outside the timed window: sequences, the lead-in and diagnostics."""

from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from evaluation.units import KMH
from hil.base.errors import BenchError, Unanswered
from hil.bench.config import BenchConfig
from hil.bench.loop.handshake import await_subscriber, await_subscriber_again
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks, await_ecu, await_return, pause
from hil.bench.sequences.sequencer import Sequencer
from stimulus.lead_in import STEADY, LeadIn
from stimulus.requests import HOLD_ACCEL, HOLD_SPEED
from stimulus.scenario import Start

if TYPE_CHECKING:
    from hil.bench.diagnostics.tester import Tester

Tick = Callable[[], None]
LONGEST_LEAD_IN = 90.0  # s


class RunSetup:
    """It lasts as long as its loop."""

    def __init__(self, config: BenchConfig, loop: Loop) -> None:
        self.loop, self._config = loop, config
        self.identity: dict[str, str] | None = None  # once the ECU has been greeted in this run
        self.sequencer = Sequencer(config.sequences, loop)
        self.proven: set[str] = set()  # the lines seen to work so far
        self._stood = False  # when this run's preparation began
        self.tester: Tester | None = None
        if section := config.file.diagnostics:
            from hil.bench.diagnostics import tester  # udsoncan loads only if it is used

            self.tester = tester.Tester(section, loop)

    def begin(self) -> None:
        """Forget what belongs to the last run."""
        self.identity = None
        self.sequencer.begin()

    def prepare(self, case: str, start: Start, tick: Tick) -> None:
        """All that comes before T0."""
        loop, reception = self.loop, self.loop.reception
        self._stood = loop.world.motion.speed < HOLD_SPEED
        waiting_tick = self.cruising(tick, start.offset)
        work_through(await_subscriber(loop), waiting_tick)
        before = loop.now
        work_through(self.sequencer.before(case), waiting_tick)
        # A boot loader may talk first, and a sequence may restart the ECU unknown to the bench.
        booted = (loop.now if loop.now > before else loop.power_up.since) + loop.patience
        if self._stood and reception.latest.get("acc_active"):  # as a driver would, to drive off
            work_through(self.sequencer.switch_off("acc_on"), waiting_tick)
        lead_in = LeadIn(loop.world, start)
        began, waiting, switched = loop.now, 0, not self.sequencer.switches
        gone = False

        def lead() -> None:
            lead_in.step()
            tick()

        while loop.now - began < LONGEST_LEAD_IN * 1e9:
            steady = lead_in.step()
            if loop.power_up.pending:
                loop.power_up.wait(loop.now)
                began += loop.period
            elif steady or not reception.latest:
                silent = reception.silent(loop.now)
                unarmed = [flag for flag in start.armed if not reception.latest.get(flag, 1)]
                if not start.must_arm and waiting + loop.period > loop.patience:
                    unarmed = []
                if steady and switched and not silent and not unarmed:
                    return
                waiting += loop.period
                if waiting > loop.patience and (silent or unarmed):
                    reception.require_talking(loop.now, "is silent")
                    raise BenchError(f"the function did not arm: {', '.join(unarmed)} stays 0")
            tick()
            if loop.power_up.pending:
                continue
            if loop.connection.realtime:
                was_gone, gone = (
                    gone,
                    0 < len(reception.silent(loop.now)) == len(reception.incoming),
                )
                if gone and loop.now > booted and loop.silences.present > loop.power_up.gap:
                    reception.require_talking(loop.now, "fell silent in the lead-in")
                if was_gone and not gone:
                    loop.power_up.resume(loop.now)
                    continue
            before = loop.now
            work_through(await_subscriber_again(loop), lead)  # a power cycle ends a subscription
            began += loop.now - before
            if self.identity is None and not reception.silent(loop.now):
                self._greet(lead)
            if steady and not switched and not reception.silent(loop.now):
                switched, before = True, loop.now
                work_through(self.sequencer.switch(), lead)
                work_through(pause(loop, STEADY), lead)  # the function settles as well
                began += loop.now - before
        raise BenchError("the robot could not bring the vehicle to the start. Check `vehicle`.")

    def still_holds(self) -> bool:
        """Whether the ECU brakes for a stop that the lead-in has long driven off from."""
        loop = self.loop
        if not self._stood or loop.world.motion.speed < HOLD_SPEED:
            return False
        held = loop.reception.current("hold_request", loop.now)
        too_fast = loop.world.motion.speed > loop.world.controls["set_speed"] + KMH
        return bool(held) or (loop.accel_asked() <= HOLD_ACCEL and not too_fast)

    def read_dtcs(self, tick: Tick) -> dict[str, object]:
        """For a run's details. A verdict stands without them, or a failed run could be driven
        again for their sake."""
        if self.identity is None or not (self.tester and self.tester.section.dtcs):
            return {}
        try:
            return {"dtcs": self.tester.read_dtcs(tick)}
        except Unanswered as error:
            return {"dtcs_not_read": str(error)}

    def switches_not_set(self, case: str, start: Start) -> dict[str, float]:
        """What the case wants of the driver's controls, and the bench cannot tell the ECU."""
        mapped = self._config.wiring.sent_quantities
        sequences = self.sequencer.switches
        return {
            name: value
            for name, value in start.controls.items()
            if name not in mapped and not any(s.gives(name, value, case) for s in sequences)
        }

    def cruising(self, tick: Tick, offset: float = 0.0) -> Tick:
        """`tick`, with the robot holding the present speed. It takes over at the first call."""
        world, robot = self.loop.world, None

        def cruise() -> None:
            nonlocal robot
            if robot is None:
                speed, ignition = world.motion.speed, world.controls["ignition"]
                robot = LeadIn(world, Start(speed, offset if speed else 0.0, world.road.lanes))
                world.controls["ignition"] = ignition  # a step may just have switched it off
            robot.step()
            tick()

        return cruise

    def identify(self) -> dict[str, str]:
        """Outside any run."""
        assert self.tester
        tick = self.cruising(self.loop.tick)
        work_through(await_subscriber(self.loop), tick)
        work_through(self.sequencer.connect(""), tick)
        work_through(await_ecu(self.loop), tick)
        work_through(await_return(self.loop, "the bench connected"), tick)
        return self.tester.identify(tick)

    def _greet(self, tick: Tick) -> None:
        """The identity is read for every run, so that a flash between two cannot pass unseen."""
        identity = self.tester.identify(tick) if self.tester else {}
        if self.tester and self.tester.section.dtcs:
            self.tester.clear_dtcs(tick)
        self.identity = identity


def work_through(work: Ticks, tick: Tick) -> None:
    with closing(work):
        for _ in work:
            tick()
