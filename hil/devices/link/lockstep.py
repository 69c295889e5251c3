"""The bench's side of the link: the hello, and in lockstep one exchange a tick."""

import json
import struct
from collections.abc import Sequence

from hil.base.errors import BenchError, EcuLost
from hil.base.patience import Patience
from hil.devices.canbus.frames import Arrival, Frame
from hil.devices.canbus.trouble import Mishaps
from hil.devices.link.lines import Line
from hil.devices.link.wire import HELLO, TICK, TICK_HEADER, VERSION, Capacity, Parts, pack, unpack
from hil.schema.bench.file import BenchFile


class LockstepTransport:
    """The transport in lockstep.

    A tick's answer is collected just before the next tick is sent. So the bench and the ECU work
    side by side, and a request acts one tick later, as it does in real time.
    """

    idled, retrying, reopening = 0, False, False

    def __init__(self, file: BenchFile, line: Line) -> None:
        self.mishaps, self.carried = Mishaps(), b""
        self._file, self._line = file, line
        self._timeout = file.timing.connect_timeout
        self._capacities: list[Capacity] = []
        self._unanswered: int | None = None  # the time of the tick that the ECU is working on
        self._arrivals: list[Arrival] = []

    def hello(self, seed: int) -> None:
        """Switch the ECU on afresh. Time starts again at 0."""
        self.settle()
        file, self._arrivals = self._file, []
        self._capacities = [Capacity(bus.bitrate, bus.data_bitrate) for bus in file.buses.values()]
        greeting = {
            "version": VERSION,
            "clock": file.clock,
            "period_ns": file.period,
            "buses": [str(bus.channel) for bus in file.buses.values()],
            "seed": seed,
        }
        self._line.send_hello(HELLO + json.dumps(greeting).encode())
        if not self._answer().startswith(HELLO):
            raise BenchError(
                f"what answers at {self._line.where} does not speak link version {VERSION}"
            )

    def exchange(
        self, now: int, frames: Sequence[Frame], osi: Sequence[Parts] = ()
    ) -> list[Arrival]:
        self.carried = pack(frames)
        self.settle()
        self._line.send_tick(now, self.carried, osi)
        arrivals, self._arrivals, self._unanswered = self._arrivals, [], now
        self._book(now / 1e9, frames)
        return arrivals

    def settle(self) -> None:
        """Wait until the ECU has answered the last tick."""
        now, self._unanswered = self._unanswered, None
        if now is None:
            return
        seconds, answer = now / 1e9, self._answer()
        try:
            if TICK_HEADER.unpack_from(answer)[:2] != (TICK, now):
                raise BenchError("the ECU answered another tick than the one that was sent")
            replies = unpack(answer, TICK_HEADER.size)
            if replies and max(replies)[0] >= len(self._capacities):
                raise IndexError
            self._book(seconds, replies)
        except (struct.error, IndexError):
            raise BenchError("the ECU's answer to a tick is malformed") from None
        self._arrivals = [(now, seconds, frame) for frame in replies]

    def drop_backlog(self) -> bool:
        return False

    def close(self) -> None:
        self._line.close()

    def _book(self, seconds: float, frames: Sequence[Frame]) -> None:
        for bus, capacity in enumerate(self._capacities):
            if not capacity.admits(seconds, frames, bus):
                name = list(self._file.buses)[bus]
                raise BenchError(f"the bus {name} cannot send: {capacity.refusal}")

    def _answer(self) -> bytes:
        timeout = self._timeout
        patience = Patience(timeout)
        while (answer := self._line.receive()) is None:
            if patience.over():
                raise EcuLost(f"the ECU does not answer at {self._line.where}")
        patience.over()
        if patience.stalled > timeout:  # nobody knows whether the ECU answered in time
            raise BenchError(f"the bench stood still for {patience.stalled:.1f} s")
        return answer
