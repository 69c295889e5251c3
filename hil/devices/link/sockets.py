"""ZeroMQ sockets that never hold up the end of a process."""

from collections.abc import Mapping

import zmq

from hil.base.errors import BenchError

Socket = zmq.Socket[bytes]
Again = zmq.Again
#: Flags as plain numbers, since each use of pyzmq's own takes a microsecond.
NOW, MORE_NOW = int(zmq.NOBLOCK), int(zmq.SNDMORE | zmq.NOBLOCK)
_EVENTS, _INPUT = int(zmq.EVENTS), int(zmq.POLLIN)


def open_socket(
    kind: int, endpoint: str, bind: bool, options: Mapping[int, int] | None = None
) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.reconnect_ivl = 20
    for option, value in (options or {}).items():  # a connection keeps those that it began with
        socket.setsockopt(option, value)
    try:
        (socket.bind if bind else socket.connect)(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        action = "listen on" if bind else "connect to"
        raise BenchError(f"cannot {action} {endpoint}: {error.strerror}. Choose another.") from None
    return socket


def has_input(socket: Socket) -> bool:
    """As `poll(0)`, which builds a poller each time and lets other threads take over."""
    return bool(int(socket.get(_EVENTS)) & _INPUT)


def dealer(endpoint: str) -> Socket:
    return open_socket(zmq.DEALER, endpoint, bind=False)
