"""How a tick's frames reach the ECU, and the transport that does it in real time."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from operator import itemgetter
from typing import Protocol

from hil.devices.canbus.frames import Arrival, Frame, wire_time
from hil.devices.canbus.port import Port
from hil.devices.link.bus import LinkPort
from hil.schema.bench.can import LINK_INTERFACE, BusSection

#: Of a frame's time on the wire. Below 1, so that the wire never waits for the bench.
LEAD = 0.8
#: Of a tick, within which all its frames are handed over however many they are.
WINDOW = 0.5


class Transport(Protocol):
    idled: int  # ns for which the last exchange waited of its own accord

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        """Send `frames`, and return what has come in since the last call."""

    def close(self) -> None: ...


class RealtimeTransport:
    """A port for each bus."""

    def __init__(
        self,
        buses: Mapping[str, BusSection],
        link_endpoint: str,
        clock: Callable[[], int],
        period: int,
    ) -> None:
        self.idled = 0
        self._sections, self._clock, self._period = list(buses.values()), clock, period
        self._arrivals: deque[Arrival] = deque()
        self._ports: list[Port] = []

        def deliver(stamp: float, frame: Frame) -> None:
            self._arrivals.append((clock(), stamp, frame))

        with ExitStack() as stack:
            for index, (name, section) in enumerate(buses.items()):
                if section.interface == LINK_INTERFACE:
                    port: Port = LinkPort(index, name, section, deliver, link_endpoint)
                else:
                    port = Port(index, name, section, deliver)
                self._ports.append(stack.enter_context(closing(port)))
            self._stack = stack.pop_all()

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        for port in self._ports:
            port.require_listening()
        for port in self._ports:
            frames = port.send_unpaced(frames)
        began, self.idled = self._clock(), 0
        for turn, frame in paced(frames, self._sections, self._period) if frames else ():
            self.idled += max(began + turn - self._clock(), 0)
            while self._clock() < began + turn:
                pass
            self._ports[frame[0]].send([frame])
        return [self._arrivals.popleft() for _ in range(len(self._arrivals))]

    def close(self) -> None:
        self._stack.close()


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
