"""Publishing OSI messages, each as two parts: the topic and the serialised message."""

from collections.abc import Sequence

import zmq

from hil.base.errors import BenchError, EcuLost
from hil.base.patience import Patience
from hil.devices.link.sockets import MORE_NOW, NOW, open_socket
from hil.devices.link.wire import Parts
from hil.devices.osi import REMEDY, UNSUBSCRIBED
from hil.devices.osi.subscribers import Subscribers
from hil.schema.bench.file import ZeromqSection

PINGS = 5  # within the stall limit


class Publisher:
    """ZeroMQ drops what it cannot deliver, and says nothing. Here `loss` says why, if it may have.

    In `realtime`, a subscriber that stops answering ZeroMQ's pings is cut off. In lockstep the
    bench waits for the ECU, which may stand in a debugger.
    """

    def __init__(self, section: ZeromqSection, streams: Sequence[str], realtime: bool) -> None:
        self._endpoint = section.endpoint
        limit_ms = section.stall_limit_ms if realtime else 0
        options: dict[int, int] = {
            zmq.XPUB_NODROP: 1,  # a full queue refuses
            zmq.IMMEDIATE: 1,  # or a subscriber that has gone would keep its subscriptions
            zmq.HEARTBEAT_IVL: -(-limit_ms // PINGS),
            zmq.HEARTBEAT_TIMEOUT: limit_ms,
        }
        self._socket = open_socket(zmq.XPUB, section.endpoint, section.bind, options)
        self._subscribers = Subscribers(self._socket, streams)
        self.was_subscribed = False  # all topics, at some time, so the endpoint is the right one
        self.loss: str | None = None  # the first since it was set to None
        #: Seconds for which publishing must go on, until a stall at this moment has shown.
        self.tail = limit_ms / 1000 * (1 + 2 / PINGS)

    @property
    def unsubscribed(self) -> str | None:
        """What is wrong, if a topic has no subscriber at present."""
        topics = ", ".join(sorted(self._subscribers.missing))
        return f"{UNSUBSCRIBED} to {topics} at {self._endpoint}" if topics else None

    def await_subscriber(self, timeout: float) -> None:
        """The handshake. What is published before a subscription has arrived is lost."""
        patience = Patience(timeout)
        self._subscribers.update()
        while fault := self.unsubscribed:
            if patience.over():
                raise (EcuLost if self.was_subscribed else BenchError)(f"{fault}. {REMEDY}")
            self._socket.poll(50)
            self._subscribers.update()

    def send(self, messages: Sequence[Parts]) -> None:
        if self._subscribers.update():
            self._lose(f"a subscriber at {self._endpoint} left or stalled")
        elif self._subscribers.missing:
            self._lose(str(self.unsubscribed))
        else:
            self.was_subscribed = True
        for topic, payload in messages:
            try:
                self._socket.send(topic, MORE_NOW)
                self._socket.send(payload, NOW)
            except zmq.Again:
                self._lose(f"a subscriber at {self._endpoint} does not read them")

    def close(self) -> None:
        self._subscribers.close()
        self._socket.close()

    def _lose(self, cause: str) -> None:
        self.loss = self.loss or f"OSI messages were lost: {cause}"
