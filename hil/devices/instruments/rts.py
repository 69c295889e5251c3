"""A serial port's RTS line as the source of sync edges."""

import time
from contextlib import suppress

import serial

from hil.base.errors import BenchError
from hil.schema.bench.instruments import SyncSection

# A pty has no RTS line, so the virtual rig's port is a pyserial plug-in: rig://127.0.0.1:PORT.
serial.protocol_handler_packages.append("hil.devices.instruments")


class Rts:
    def __init__(self, section: SyncSection) -> None:
        self._section = section
        try:
            self._port = serial.serial_for_url(section.port, do_not_open=True, exclusive=True)
            self._port.rts = False
            self._port.open()
        except (OSError, ValueError) as error:
            raise BenchError(
                f"the sync port {section.port} does not open: {error}. Check sync.port."
            ) from None

    def set(self, high: bool) -> None:
        """Returns when the line has surely moved."""
        try:
            self._port.rts = high
        except (OSError, ValueError) as error:
            raise BenchError(
                f"the sync port {self._section.port} cannot set RTS: {error}"
            ) from None
        time.sleep(self._section.latency_ms / 1000)

    def close(self) -> None:
        with suppress(OSError):  # an unplugged adapter
            self._port.close()
