"""The rig's buses in real time: who is on each, who acknowledges, and whose frames wait."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hil.devices.canbus.frames import Frame
from hil.devices.link import wire
from hil.rig.bus import SendQueue, missing_acknowledgement
from hil.rig.rig import Rig


@dataclass
class _Client:
    """Its two sockets, by their addresses at the router."""

    listener: bytes
    sender: bytes = b""
    queue: SendQueue = field(default_factory=SendQueue)


class Hub:
    """`send` takes a peer and a message, and says whether that peer is still there."""

    def __init__(self, buses: list[bytes], rig: Rig, send: Callable[[bytes, bytes], bool]) -> None:
        self._buses, self._rig, self._send = buses, rig, send
        self._clients: list[dict[bytes, _Client]] = [{} for _ in buses]  # by token

    def take(self, peer: bytes, message: bytes) -> None:
        """Raises ValueError or KeyError for a bus or a sender that is not known."""
        if message[:1] == wire.FRAMES:
            _, stamp, token, name = wire.FRAMES_HEADER.unpack_from(message)
            bus = self._buses.index(name.rstrip(b"\0"))
            self._clients[bus][token].sender = peer
            frames = wire.unpack(message, wire.FRAMES_HEADER.size)
            self._offer(bus, token, [(bus, *frame[1:]) for frame in frames], stamp)
            return
        kind, token, name = wire.LISTEN_REQUEST.unpack(message)
        clients = self._clients[self._buses.index(name.rstrip(b"\0"))]
        if kind == wire.LEAVE:
            del clients[token]
        else:
            clients[token] = _Client(peer)
            self._send(peer, wire.LISTEN)

    def step(self, now: int) -> None:
        """Let the ECU think once. Each controller then tries its waiting frames again."""
        stamp, by_bus = time.time_ns(), defaultdict[int, list[Frame]](list)
        for frame in self._rig.step(now):
            by_bus[frame[0]].append(frame)
        for bus, frames in by_bus.items():
            self._broadcast(bus, frames, stamp, sender=b"")
        for bus, clients in enumerate(self._clients):
            for token, client in list(clients.items()):
                if client.queue.blocked and token in clients:
                    self._offer(bus, token, (), stamp)
                    if client.queue.blocked:
                        self._tell(bus, token, [missing_acknowledgement(bus)], stamp)

    def _offer(self, bus: int, token: bytes, frames: Sequence[Frame], stamp: int) -> None:
        client = self._clients[bus][token]
        was_full = client.queue.full
        acknowledged = self._rig.acknowledges or len(self._clients[bus]) > 1
        if passed := client.queue.offer(frames, acknowledged):
            if self._rig.acknowledges:
                self._rig.take_frames(passed)
            self._broadcast(bus, passed, stamp, token)
        if client.queue.full != was_full:
            self._send(client.sender, wire.QUEUE_FREE if was_full else wire.QUEUE_FULL)

    def _broadcast(self, bus: int, frames: Sequence[Frame], stamp: int, sender: bytes) -> None:
        for token in self._clients[bus].keys() - {sender}:
            self._tell(bus, token, frames, stamp)

    def _tell(self, bus: int, token: bytes, frames: Sequence[Frame], stamp: int) -> None:
        header = wire.FRAMES_HEADER.pack(wire.FRAMES, stamp, b"", self._buses[bus])
        if not self._send(self._clients[bus][token].listener, header + wire.pack(frames)):
            del self._clients[bus][token]
