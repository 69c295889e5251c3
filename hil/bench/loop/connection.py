"""Everything that a bench opens, opened in order and closed in reverse."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from hil.bench.loop.clock import Clock, LockstepClock, RealtimeClock
from hil.devices.canbus.wiring import Wiring
from hil.devices.link.lines import DirectLine, Line, ZeromqLine
from hil.devices.link.lockstep import LockstepTransport
from hil.devices.transport import Transport
from hil.rig.embedded import EmbeddedRig
from hil.schema.bench.file import BenchFile, ClockKind

if TYPE_CHECKING:  # each loads with the first bench that has one, and a reader of files with none
    from hil.devices.instruments.daq import Daq
    from hil.devices.instruments.supply import Supply
    from hil.devices.osi.messages import OsiStreams
    from hil.devices.osi.publisher import Publisher


class Connection:
    """A `supply` that is passed in is borrowed: it stays as it is when the connection closes."""

    def __init__(self, file: BenchFile, wiring: Wiring, supply: "Supply | None" = None) -> None:
        self.realtime = file.clock is ClockKind.REALTIME
        self.clock: Clock = RealtimeClock() if self.realtime else LockstepClock(self.settle)
        self.osi: OsiStreams | None = None
        #: None for an embedded rig in lockstep, which gets its OSI messages within each tick.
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
                rig = stack.enter_context(closing(EmbeddedRig(file, wiring, not self.realtime)))
                file = rig.file
            self._open_buses(file, rig, stack)
            self._open_streams(file, rig, stack)
            self._open_instruments(file, rig, stack)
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
        if self._link:
            self._link.hello(seed)
        self.clock.start()
        if self.realtime:  # what came before the clock started has no place on it
            self.transport.exchange(0, ())

    def close(self) -> None:
        self._stack.close()

    def _open_buses(self, file: BenchFile, rig: EmbeddedRig | None, stack: ExitStack) -> None:
        if file.rig or not self.realtime:
            link = LockstepTransport(file, _line_to(file, rig))
            self.transport = self._link = stack.enter_context(closing(link))
        if self.realtime:
            from hil.devices.realtime import RealtimeTransport

            ports = RealtimeTransport(file.buses, file.link.endpoint, self.clock.now, file.period)
            self.transport = stack.enter_context(closing(ports))

    def _open_streams(self, file: BenchFile, rig: EmbeddedRig | None, stack: ExitStack) -> None:
        if not (streams := file.streams.over("zeromq")):
            return
        from hil.devices.osi.messages import OsiStreams

        self.osi = OsiStreams(streams)
        if not (rig and rig.address):
            from hil.devices.osi.publisher import Publisher

            publisher = Publisher(file.zeromq, streams, self.realtime)
            self.publisher = stack.enter_context(closing(publisher))

    def _open_instruments(self, file: BenchFile, rig: EmbeddedRig | None, stack: ExitStack) -> None:
        if file.daq:
            from hil.devices.instruments.daq_drivers import open_daq

            self.daq = stack.enter_context(open_daq(file.daq))
        if file.supply:
            from hil.devices.instruments.guard import GuardedSupply
            from hil.devices.instruments.supply import Supply

            if rig:  # that supply ends with the rig, so nothing is left on
                self.supply = Supply(file.supply)
                stack.callback(self.supply.disconnect)
            elif not self.supply:
                self.supply = stack.enter_context(closing(GuardedSupply(file.supply)))


def _line_to(file: BenchFile, rig: EmbeddedRig | None) -> Line:
    if rig is None:
        return ZeromqLine(file.link.endpoint)
    return DirectLine(rig.address) if rig.address else ZeromqLine(file.link.endpoint, rig.alive)
