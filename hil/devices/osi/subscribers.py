"""Who takes a publisher's topics, by the notices of its XPUB socket."""

from collections.abc import Sequence

import zmq

from hil.devices.link.sockets import Socket, has_input


class Subscribers:
    def __init__(self, socket: Socket, topics: Sequence[str]) -> None:
        self._socket, self._topics = socket, topics
        # A subscription ends only with its last subscriber, so a logger would hide the ECU's going.
        self._departures = socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self._prefixes: set[bytes] = set()
        self.missing = set(topics)  # those that nobody subscribes to

    def update(self) -> bool:
        """Take in the notices that have come. Whether a subscriber has disconnected."""
        while has_input(self._socket):
            notice = self._socket.recv()
            if notice[:1] == b"\x01":
                self._prefixes.add(notice[1:])
            elif notice[:1] == b"\x00":
                self._prefixes.discard(notice[1:])
            prefixes = tuple(self._prefixes)
            self.missing = {t for t in self._topics if not t.encode().startswith(prefixes)}
        left = False
        while has_input(self._departures):
            left = bool(self._departures.recv_multipart())
        return left

    def close(self) -> None:
        self._socket.disable_monitor()
        self._departures.close(0)
