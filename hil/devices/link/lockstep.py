"""The bench's side of the link: the hello, and in lockstep one exchange a tick."""

import json
import struct
import time
from collections.abc import Sequence

from hil.base.errors import BenchError, EcuLost
from hil.base.patience import LONGEST_STEP, Patience
from hil.devices.canbus.frames import Arrival, Frame
from hil.devices.canbus.trouble import Mishaps
from hil.devices.link.layouts import ByLayout
from hil.devices.link.lines import Line
from hil.devices.link.wire import (
    HELLO,
    TICK,
    TICK_HEADER,
    VERSION,
    Capacity,
    Load,
    Parts,
    pack,
    unpack,
)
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
        self._loads = ByLayout(self._load_by_bus)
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
        self._book(now / 1e9, self.carried)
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
            self._book(seconds, packed := answer[TICK_HEADER.size :])
        except (struct.error, IndexError):
            raise BenchError("the ECU's answer to a tick is malformed") from None
        self._arrivals = [(now, seconds, frame) for frame in unpack(packed)]

    def drop_backlog(self) -> bool:
        return False

    def close(self) -> None:
        self._line.close()

    def _load_by_bus(self, frames: list[Frame]) -> list[tuple[str, int, Load]]:
        """Raises IndexError for a bus that the bench lacks."""
        names, capacities = list(self._file.buses), self._capacities
        return [
            (names[bus], bus, capacities[bus].load(each for each in frames if each[0] == bus))
            for bus in sorted({frame[0] for frame in frames})
        ]

    def _book(self, seconds: float, packed: bytes) -> None:
        for name, bus, load in self._loads(packed):
            if not self._capacities[bus].admits(seconds, load):
                raise BenchError(f"the bus {name} cannot send: {self._capacities[bus].refusal}")

    def _answer(self) -> bytes:
        timeout, began = self._timeout, time.monotonic()
        if (answer := self._line.receive()) is not None and time.monotonic() - began < LONGEST_STEP:
            return answer
        patience = Patience(timeout, began)
        while answer is None:
            if patience.over():
                raise EcuLost(f"the ECU does not answer at {self._line.where}")
            answer = self._line.receive()
        patience.over()
        if patience.stalled > timeout:  # nobody knows whether the ECU answered in time
            raise BenchError(f"the bench stood still for {patience.stalled:.1f} s")
        return answer
