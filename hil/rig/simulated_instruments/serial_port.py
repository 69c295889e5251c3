"""A simulated serial port with an RTS line and nothing else. pyserial finds it by this name."""

import socket
from collections.abc import Callable
from urllib.parse import urlsplit

from serial import SerialBase, SerialException

from hil.rig.simulated_instruments.scpi_server import Twin

SERIAL_URL = "rig://127.0.0.1:{}"


class SerialPortTwin(Twin):
    """The rig's end."""

    def __init__(self, drive: Callable[[bool], None]) -> None:
        super().__init__()
        self.handlers["RTS"] = lambda state: drive(state == "1")


class Serial(SerialBase):  # type: ignore[misc]
    """The bench's end."""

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
