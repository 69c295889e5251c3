"""The transport in real time: a tick's frames go to the adapters at the pace of their wires."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from operator import itemgetter

from hil.devices.canbus.adapters.devices import devices_of
from hil.devices.canbus.frames import Arrival, Frame, wire_time
from hil.devices.canbus.port import Port
from hil.devices.canbus.trouble import BusTrouble, Mishaps, Symptom
from hil.devices.link.bus import LinkPort
from hil.devices.link.wire import Parts, pack
from hil.schema.bench.can import LINK_INTERFACE, BusSection

#: Of a frame's time on the wire. Below 1, so that the wire never waits for the bench.
LEAD = 0.8
#: Of a tick, within which all its frames are handed over however many they are.
WINDOW = 0.5
#: In ns: a wait for a frame's turn is slept from this length, less the time that waking takes.
#: Only Linux sleeps that exactly.
SHORTEST_SLEEP, WAKING = 60_000 if sys.platform == "linux" else math.inf, 30_000
RETRY_PAUSE = 0.0002  # s: about one frame leaves a full queue meanwhile


class RealtimeTransport:
    """A port for each device."""

    def __init__(
        self,
        buses: Mapping[str, BusSection],
        link_endpoint: str,
        clock: Callable[[], int],
        period: int,
    ) -> None:
        self.idled, self.mishaps, self.retrying = 0, Mishaps(), False
        self._sections, self._clock, self._period = list(buses.values()), clock, period
        self.carried = b""
        self._arrivals: deque[Arrival] = deque()
        self._ports: list[Port] = []

        def deliver(stamp: float, frame: Frame) -> None:
            self._arrivals.append((clock(), stamp, frame))

        with ExitStack() as stack:
            for device in devices_of(buses):
                if device.members[0].section.interface == LINK_INTERFACE:
                    port: Port = LinkPort(device, deliver, link_endpoint)
                else:
                    port = Port(device, deliver)
                self._ports.append(stack.enter_context(closing(port)))
            self._stack = stack.pop_all()
        self._port_of = {bus.number: port for port in self._ports for bus in port.device.members}

    @property
    def reopening(self) -> bool:
        return any(port.reopening for port in self._ports)

    def exchange(
        self, now: int, frames: Sequence[Frame], osi: Sequence[Parts] = ()
    ) -> list[Arrival]:
        self.mishaps = Mishaps([trouble for port in self._ports for trouble in port.troubles()])
        deadline = self._clock() + self._period
        rest = frames
        for port in self._ports:
            own, rest = port.take_unpaced(rest)
            if own:
                self._send(own, deadline)
        began, self.idled, overslept = self._clock(), 0, 0
        for turn, frame in paced(rest, self._sections, self._period) if rest else ():
            overslept = max(overslept, self._await_turn(began + turn))
            self._send([frame], deadline)
        self.mishaps.delay += overslept
        unsent = self.mishaps.unsent
        self.carried = pack([each for each in frames if each not in unsent] if unsent else frames)
        return [self._arrivals.popleft() for _ in range(len(self._arrivals))]

    def drop_backlog(self) -> bool:
        for port in self._ports:
            port.drop_backlog()
        return True

    def close(self) -> None:
        self._stack.close()

    def _await_turn(self, turn: int) -> int:
        """Returns by how much the wait was too long.

        It sleeps, since a driver's thread that was woken on this core cannot run during a spin.
        """
        if (idle := turn - self._clock()) <= 0:
            return 0
        if idle > SHORTEST_SLEEP:
            time.sleep((idle - WAKING) / 1e9)
        while (now := self._clock()) < turn:
            pass
        self.idled += idle
        return now - turn

    def _send(self, frames: Sequence[Frame], deadline: int) -> None:
        """Once a bus has refused a frame, it is offered no more in this tick."""
        bus, mishaps = frames[0][0], self.mishaps
        refused = any(frame[0] == bus for frame in mishaps.unsent)
        try:
            if not refused and self._offer(self._port_of[bus], frames, deadline):
                return
        except BusTrouble as trouble:
            mishaps.troubles.append(trouble)
        mishaps.unsent += frames

    def _offer(self, port: Port, frames: Sequence[Frame], deadline: int) -> bool:
        last_try = not (self.retrying and port.habits.retries_full_queue)
        while True:
            try:
                return port.send(frames)
            except BusTrouble as trouble:
                if last_try or trouble.symptom is not Symptom.FULL_QUEUE:
                    raise
                self.mishaps.retried.add(trouble.bus)
            began = self._clock()
            time.sleep(RETRY_PAUSE)
            self.mishaps.delay += self._clock() - began
            last_try = self._clock() >= deadline


def paced(
    frames: Sequence[Frame], buses: Sequence[BusSection], period: int
) -> list[tuple[int, Frame]]:
    """Each frame with its time from the tick's start, in ns, in the order of those times.

    Adapters get frames about as fast as their wires take them. A burst would overrun a short send
    queue (SocketCAN's holds 10 frames), and each frame would inherit the jitter of those before it.
    """
    busy, turns = [0.0] * len(buses), []
    for frame in frames:
        bus, _, flags, data = frame
        turns.append((busy[bus], frame))
        busy[bus] += wire_time(flags, len(data), buses[bus].bitrate, buses[bus].data_bitrate)
    scale = min(LEAD * 1e9, WINDOW * period / (max(busy) or 1.0))
    return sorted(((round(turn * scale), frame) for turn, frame in turns), key=itemgetter(0))
