"""What every simulated instrument has: a socket, a command parser and an error queue."""

import re
import socket
import socketserver
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from hil.errors import BenchError

Handler = Callable[[str], str | bytes | None]


class ScpiError(Exception):
    """Goes to the error queue, as `-222,"Data out of range"`."""


OUT_OF_RANGE = '-222,"Data out of range"'


class Twin:
    """`handlers` are keyed by a command's short form, and get its arguments as written."""

    identity = ""

    def __init__(self) -> None:
        self.mute = False  # answers nothing, as an instrument that hangs
        self._errors: deque[str] = deque(maxlen=20)
        self._lock = threading.Lock()
        self.handlers: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity,
            "*OPC?": lambda _: "1",
            "*CLS": lambda _: self._errors.clear(),
            "*RST": lambda _: self.reset(),
            "SYST:ERR?": lambda _: self._errors.popleft() if self._errors else '+0,"No error"',
        }
        self.reset()

    def reset(self) -> None:
        """The state after `*RST`."""

    def answer(self, line: str) -> bytes:
        replies = []
        with self._lock:
            for command in filter(None, map(str.strip, line.split(";"))):
                header, _, arguments = command.lstrip(":").upper().partition(" ")
                try:
                    if header not in self.handlers:
                        raise ScpiError('-113,"Undefined header"')
                    replies.append(self.handlers[header](arguments))
                except ScpiError as error:
                    self._errors.append(str(error))
                except (ValueError, IndexError):
                    self._errors.append('-224,"Illegal parameter value"')
        parts = [r.encode() if isinstance(r, str) else r for r in replies if r is not None]
        return b";".join(parts) + b"\n" if parts and not self.mute else b""


def channel_list(arguments: str) -> list[int]:
    """The channels of `(@101,103:104)`."""
    channels: list[int] = []
    for item in re.findall(r"\(@(.*)\)", arguments)[0].split(","):
        first, _, last = item.partition(":")
        channels += range(int(first), int(last or first) + 1)
    return channels


class ScpiServer(socketserver.ThreadingTCPServer):
    """Serves a twin on 127.0.0.1 until the process ends or `close` is called."""

    daemon_threads = True
    allow_reuse_address = True

    def __init__(self, twin: Twin, port: int = 0) -> None:
        class Session(socketserver.StreamRequestHandler):
            def handle(self) -> None:
                self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with suppress(ConnectionError):
                    for line in self.rfile:
                        self.wfile.write(twin.answer(line.decode("latin-1")))

        try:
            super().__init__(("127.0.0.1", port), Session)
        except OSError as error:
            raise BenchError(
                f"cannot listen on port {port}: {error.strerror}. Choose another."
            ) from None
        self.resource = f"TCPIP::127.0.0.1::{self.server_address[1]}::SOCKET"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()
