"""Everything that a bench opens, opened in order and closed in reverse."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from hil.bench.loop.clock import Clock, LockstepClock, RealtimeClock
from hil.devices.canbus.wiring import Wiring
from hil.devices.instruments.daq import Daq
from hil.devices.instruments.daq_drivers import open_daq
from hil.devices.instruments.guard import GuardedSupply
from hil.devices.instruments.supply import Supply
from hil.devices.link.lockstep import LockstepTransport
from hil.devices.osi.publisher import Publisher
from hil.devices.transport import Transport
from hil.rig.embedded import EmbeddedRig
from hil.schema.bench.file import BenchFile, ClockKind


class Connection:
    """A `supply` that is passed in is borrowed: it stays as it is when the connection closes."""

    def __init__(self, file: BenchFile, wiring: Wiring, supply: Supply | None = None) -> None:
        self.realtime = file.clock is ClockKind.REALTIME
        self.clock: Clock = RealtimeClock() if self.realtime else LockstepClock(self.settle)
        self.publisher: Publisher | None = None
        self.daq: Daq | None = None
        self.supply = supply
        #: For a subscriber, in s. In real time, the ECU may have to wake and boot first.
        self.patience = max(file.timing.connect_timeout, self.realtime * file.timing.arming_timeout)
        self._link: LockstepTransport | None = None
        self.transport: Transport
        with ExitStack() as stack:
            rig = None
            if file.rig and file.rig.embedded:
                rig = stack.enter_context(closing(EmbeddedRig(file, wiring)))
                file = rig.file
            if file.rig or not self.realtime:
                link = LockstepTransport(file, rig.alive) if rig else LockstepTransport(file)
                self.transport = self._link = stack.enter_context(closing(link))
            if self.realtime:
                from hil.devices.realtime import RealtimeTransport  # this brings python-can

                ports = RealtimeTransport(
                    file.buses, file.link.endpoint, self.clock.now, file.period
                )
                self.transport = stack.enter_context(closing(ports))
            if streams := file.streams.over("zeromq"):
                publisher = Publisher(file.zeromq, streams, self.realtime)
                self.publisher = stack.enter_context(closing(publisher))
            if file.daq:
                self.daq = stack.enter_context(open_daq(file.daq))
            if file.supply and rig:  # that supply ends with the rig, so nothing is left on
                self.supply = Supply(file.supply)
                stack.callback(self.supply.disconnect)
            elif file.supply and not supply:
                self.supply = stack.enter_context(closing(GuardedSupply(file.supply)))
            #: For instruments' I/O while the loop ticks. It is finished before anything closes.
            self.errands = stack.enter_context(ThreadPoolExecutor(1, "errands"))
            self._stack = stack.pop_all()

    def settle(self) -> None:
        """Call before talking to an instrument in lockstep, or it may hear before the last tick."""
        if self._link:
            self._link.settle()

    def switch_on(self, seed: int) -> None:
        """Start the clock, and with it a software ECU. An ECU that has power keeps it.

        In real time it is the loop that waits for a subscriber, who may need frames to wake.
        """
        self.settle()
        if self.supply:
            self.supply.power_up()
        if self.publisher and not self.realtime:  # an ECU without power subscribes to nothing
            self.publisher.await_subscriber(self.patience)
            self.publisher.sent = 0
        if self._link:
            self._link.hello(seed)
        self.clock.start()
        if self.realtime:  # what came before the clock started has no place on it
            self.transport.exchange(0, (), 0)

    def close(self) -> None:
        self._stack.close()
