"""What every simulated instrument has: a socket, a command parser and an error queue."""

import re
import socket
import socketserver
import threading
from collections import deque
from collections.abc import Callable, Container
from contextlib import suppress
from functools import cache
from itertools import product

from hil.base.errors import BenchError

Handler = Callable[[str], str | bytes | None]


class ScpiError(Exception):
    """Goes to the error queue, as `-222,"Data out of range"`."""


CONFLICT = '-221,"Settings conflict"'
OUT_OF_RANGE = '-222,"Data out of range"'
RESOURCE = "TCPIP::127.0.0.1::{}::SOCKET"
QUEUE = 20  # errors


class SimulatedInstrument:
    """`handlers` get a command's arguments. Their keys have the short form in capitals."""

    identity = ""

    def __init__(self) -> None:
        self.mute = False  # hangs, until a new session is opened
        self.block_end = b"\n"
        self._errors: deque[str] = deque()
        self._lock = threading.Condition()
        self.handlers: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity,
            "*OPC?": lambda _: "1",
            "*CLS": lambda _: self._errors.clear(),
            "*RST": lambda _: self.reset(),
            "SYSTem:ERRor?": lambda _: self._errors.popleft() if self._errors else '+0,"No error"',
        }
        self.reset()

    def reset(self) -> None:
        """The state after `*RST`."""

    def answer(self, line: str) -> bytes:
        if self.mute:
            return b""
        replies, branch = [], ""
        with self._lock:
            for command in filter(None, map(str.strip, line.upper().split(";"))):
                header, _, arguments = command.partition(" ")
                if not header.startswith("*"):
                    # Without a leading colon, SCPI stays in the branch of the command before.
                    header = header[1:] if header.startswith(":") else branch + header
                    branch = header[: header.rfind(":") + 1]
                if (reply := self._execute(header, arguments.strip())) is not None:
                    replies.append(reply)
        if not replies:
            return b""
        end = self.block_end if isinstance(replies[-1], bytes) else b"\n"
        return b";".join(r.encode() if isinstance(r, str) else r for r in replies) + end

    def _execute(self, header: str, arguments: str) -> str | bytes | None:
        try:
            for key, handler in self.handlers.items():
                if header in _spellings(key):
                    return handler(arguments)
            self._report('-113,"Undefined header"')
        except ScpiError as error:
            self._report(str(error))
        except (ValueError, LookupError):
            self._report('-224,"Illegal parameter value"')
        return None

    def _report(self, error: str) -> None:
        if len(self._errors) < QUEUE:
            self._errors.append(error)
        else:
            self._errors[-1] = '-350,"Queue overflow"'


@cache
def _spellings(key: str) -> frozenset[str]:
    forms = [(re.sub("[a-z]", "", word), word.upper()) for word in key.split(":")]
    return frozenset(map(":".join, product(*forms)))


def require(condition: bool, error: str = OUT_OF_RANGE) -> None:
    if not condition:
        raise ScpiError(error)


def addressed(arguments: str, known: Container[int]) -> tuple[list[str], list[int]]:
    """The values and the channels of `10,DC,(@101,103:104)`."""
    match = re.fullmatch(r"(?:(.+),\s*)?\(@([\d,:]+)\)", arguments)
    if not match:
        raise ScpiError('-102,"Syntax error"')
    channels: list[int] = []
    for item in match[2].split(","):
        first, _, last = item.partition(":")
        require(int(first) in known and int(last or first) in known)
        channels += range(int(first), int(last or first) + 1)
    return [value.strip() for value in match[1].split(",")] if match[1] else [], channels


class ScpiServer(socketserver.ThreadingTCPServer):
    """Serves an instrument on 127.0.0.1 until the process ends or `close` is called."""

    daemon_threads = True
    allow_reuse_address = True

    def __init__(self, simulated: SimulatedInstrument, port: int = 0) -> None:
        class Session(socketserver.StreamRequestHandler):
            def handle(self) -> None:
                self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                simulated.mute = False
                with suppress(ConnectionError):
                    for line in self.rfile:
                        self.wfile.write(simulated.answer(line.decode("latin-1")))

        try:
            super().__init__(("127.0.0.1", port), Session)
        except OSError as error:
            raise BenchError(
                f"cannot listen on port {port}: {error.strerror}. Choose another."
            ) from None
        self.port = self.server_address[1]
        self.resource = RESOURCE.format(self.port)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()
