"""Publishing OSI messages, each as two parts: the topic and the serialised message."""

import time
from collections.abc import Iterable, Sequence

import zmq

from hil.base.errors import EcuLost
from hil.devices.link.sockets import open_socket
from hil.devices.osi.messages import Values, encoders
from hil.schema.bench.file import ZeromqSection

Parts = tuple[bytes, bytes]


class Publisher:
    def __init__(self, section: ZeromqSection, streams: Sequence[str]) -> None:
        self._endpoint = section.endpoint
        self._streams = streams
        self._socket = open_socket(zmq.XPUB, section.endpoint, section.bind)
        self._encoders = encoders()
        self.sent = 0

    def await_subscriber(self, timeout: float) -> None:
        """The handshake. What is published before a subscription has arrived is lost unseen."""
        missing = set(self._streams)
        deadline = time.monotonic() + timeout
        while missing:
            if not self._socket.poll(max(round((deadline - time.monotonic()) * 1000), 0)):
                topics = ", ".join(sorted(missing))
                raise EcuLost(f"the ECU has not subscribed to {topics} at {self._endpoint}")
            notice = self._socket.recv()
            if notice[:1] == b"\x01":
                missing = {topic for topic in missing if not topic.encode().startswith(notice[1:])}

    def encode(self, now: int, updated: Iterable[str], values: Values) -> list[Parts]:
        return [(s.encode(), self._encoders[s](now, values)) for s in updated if s in self._streams]

    def send(self, messages: Sequence[Parts]) -> None:
        for topic, payload in messages:
            self._socket.send(topic, zmq.SNDMORE)
            self._socket.send(payload)
        self.sent += len(messages)

    def close(self) -> None:
        self._socket.close()
