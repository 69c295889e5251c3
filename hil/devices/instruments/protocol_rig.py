"""The virtual rig's serial port, `rig://127.0.0.1:PORT`. pyserial finds it by this file's name."""

import socket
from urllib.parse import urlsplit

from serial import SerialBase, SerialException


class Serial(SerialBase):  # type: ignore[misc]
    def open(self) -> None:
        self._socket = socket.create_connection(("127.0.0.1", urlsplit(self.port).port or 0), 2.0)
        self.is_open = True
        self._update_rts_state()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()

    def _update_rts_state(self) -> None:
        self._socket.sendall(b"RTS %d;*OPC?\n" % self.rts)
        if not self._socket.recv(16):
            raise SerialException("the rig has gone")
