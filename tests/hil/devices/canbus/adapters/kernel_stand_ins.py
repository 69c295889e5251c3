"""Stand-ins for what a kernel offers: a raw CAN socket, and a serial port with an slcan adapter."""

import errno
import os
import select
import socket
import struct
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from tests.hil.devices.canbus.adapters.controller import FD_LENGTHS, OnWire, Phase, controllers

#: linux/can.h
CAN_EFF_FLAG, CAN_ERR_FLAG, CANFD_BRS, HEAD = 0x80000000, 0x20000000, 1, struct.Struct("=IBB2x")


def socketcan(monkeypatch, made_here=False):
    """The queue belongs to the network device, so closing a socket leaves it as it is."""
    if sys.platform != "linux":
        pytest.skip("SocketCAN is Linux's")
    from can.interfaces.socketcan import constants, socketcan

    channels = controllers(10)

    class RawSocket:
        def __init__(self):
            self._bell, self._button = socket.socketpair()
            self.fileno, self._fd = self._bell.fileno, False

        def setsockopt(self, level, option, value):
            self._fd |= (level, option) == (constants.SOL_CAN_RAW, constants.CAN_RAW_FD_FRAMES)

        def bind(self, address):
            self._own = channels[int(address[0][-1])]
            self._own.inbox.clear()
            self._own.ring = self._ring

        def _ring(self):
            with suppress(OSError):
                self._button.send(b".", socket.MSG_DONTWAIT)

        def send(self, raw):
            (raw_id, length, flags), fd = HEAD.unpack_from(raw), len(raw) == 72
            if fd and not self._fd:
                raise OSError(errno.EINVAL, "Invalid argument")
            kinds = bool(raw_id & CAN_EFF_FLAG), fd, bool(flags & CANFD_BRS)
            if not self._own.put(OnWire(raw_id & ~CAN_EFF_FLAG, raw[8 : 8 + length], *kinds)):
                raise OSError(errno.ENOBUFS, "No buffer space available")
            return len(raw)

        def recvmsg(self, *_):
            self._bell.recv(1)
            _, frame = self._own.take()
            raw_id = frame.id | CAN_EFF_FLAG * frame.extended | CAN_ERR_FLAG * frame.error
            raw = HEAD.pack(raw_id, len(frame.data), CANFD_BRS * frame.brs) + frame.data
            stamp = struct.pack("@ll", *divmod(time.time_ns(), 10**9))
            extra = [(socket.SOL_SOCKET, constants.SO_TIMESTAMPNS, stamp)]
            flags = socket.MSG_DONTROUTE if made_here else 0
            return raw.ljust(72 if frame.fd else 16, b"\0"), extra, flags, None

        def close(self):
            self._bell.close()
            self._button.close()

    monkeypatch.setattr(socketcan, "create_socket", RawSocket)
    return channels


@contextmanager
def slcan(controller):
    """Yields the path of a pty. The commands are Lawicel's, with CANable's for CAN FD."""
    tty = pytest.importorskip("tty")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    rates = {"S4": 125_000, "S5": 250_000, "S6": 500_000, "Y2": 2_000_000, "Y5": 5_000_000}
    done = threading.Event()

    def obey(line):
        if line in rates:
            setattr(controller, "nominal" if line[0] == "S" else "data", Phase(rates[line]))
        elif line == "O":
            controller.start()
        elif (kind := line[:1]) and kind in "tTdDbB":
            end = 9 if kind.isupper() else 4
            data = bytes.fromhex(line[end + 1 :])
            if len(data) == FD_LENGTHS[int(line[end], 16)]:
                kinds = kind.isupper(), kind in "dDbB", kind in "bB"
                controller.put(OnWire(int(line[1:end], 16), data, *kinds))

    def tell(frame):
        kind = "b" if frame.brs else "d" if frame.fd else "t"
        head = f"{kind.upper()}{frame.id:08X}" if frame.extended else f"{kind}{frame.id:03X}"
        os.write(ours, f"{head}{FD_LENGTHS.index(len(frame.data)):X}{frame.data.hex()}\r".encode())

    def serve():
        unread = ""
        while not done.is_set():
            if select.select([ours], [], [], 0.002)[0]:
                *lines, unread = (unread + os.read(ours, 4096).decode()).split("\r")
                for line in lines:
                    obey(line)
            while taken := controller.take():
                if not taken[1].error:
                    tell(taken[1])

    firmware = threading.Thread(target=serve, daemon=True)
    firmware.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        firmware.join()
        os.close(ours)
        os.close(theirs)
