"""ZeroMQ sockets that never hold up the end of a process."""

import zmq

from hil.base.errors import BenchError

Socket = zmq.Socket[bytes]


def open_socket(kind: int, endpoint: str, bind: bool) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.reconnect_ivl = 20
    try:
        (socket.bind if bind else socket.connect)(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        action = "listen on" if bind else "connect to"
        raise BenchError(f"cannot {action} {endpoint}: {error.strerror}. Choose another.") from None
    return socket


def dealer(endpoint: str) -> Socket:
    return open_socket(zmq.DEALER, endpoint, bind=False)
