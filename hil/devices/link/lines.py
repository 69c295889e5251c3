"""What carries the link's messages from the bench: ZeroMQ, or the direct socket to its own rig."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

from hil.base.errors import EcuLost
from hil.devices.link.direct import Address, DirectSocket, pack_tick
from hil.devices.link.wire import TICK, TICK_HEADER, Parts

LOOK = 0.05  # s for which `receive` waits
DIED = "the ECU's process died"


class Line(Protocol):
    where: str  # for errors

    def send_hello(self, message: bytes) -> None: ...

    def send_tick(self, now: int, frames: bytes, osi: Sequence[Parts]) -> None: ...

    def receive(self) -> bytes | None:
        """None if nothing has come yet. Raises EcuLost if nothing ever will."""

    def close(self) -> None: ...


class ZeromqLine:
    """A tick only counts its OSI messages. `alive` says whether the ECU's process may still run."""

    def __init__(self, endpoint: str, alive: Callable[[], bool] = lambda: True) -> None:
        from hil.devices.link import sockets  # an embedded rig in lockstep needs no ZeroMQ

        self.where, self._alive, self._osi_sent = endpoint, alive, 0
        self._socket, self._nothing = sockets.dealer(endpoint), sockets.Again
        self._socket.rcvtimeo = round(LOOK * 1000)

    def send_hello(self, message: bytes) -> None:
        self._osi_sent = 0
        self._socket.send(message)

    def send_tick(self, now: int, frames: bytes, osi: Sequence[Parts]) -> None:
        self._osi_sent += len(osi)
        self._socket.send(TICK_HEADER.pack(TICK, now, self._osi_sent) + frames)

    def receive(self) -> bytes | None:
        try:
            return self._socket.recv()
        except self._nothing:
            if not self._alive():
                raise EcuLost(DIED) from None
            return None

    def close(self) -> None:
        self._socket.close()


class DirectLine:
    """A rig that has gone shows in `receive`."""

    where = "the embedded rig"

    def __init__(self, address: Address) -> None:
        try:
            self._socket = DirectSocket.connect(address, LOOK)
        except OSError:
            raise EcuLost(DIED) from None

    def send_hello(self, message: bytes) -> None:
        with suppress(ConnectionError):
            self._socket.send(message)

    def send_tick(self, now: int, frames: bytes, osi: Sequence[Parts]) -> None:
        try:  # noqa: SIM105 (`suppress` takes as long as the sending)
            self._socket.send(pack_tick(now, frames, osi))
        except ConnectionError:
            pass

    def receive(self) -> bytes | None:
        try:
            return self._socket.receive()
        except ConnectionError:
            raise EcuLost(DIED) from None

    def close(self) -> None:
        self._socket.close()
