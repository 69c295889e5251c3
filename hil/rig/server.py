"""The rig on ZeroMQ: the link's hub and the OSI subscriber."""

import struct
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn

import zmq

from hil.devices.canbus.wiring import Wiring
from hil.devices.link import wire
from hil.devices.link.sockets import MORE_NOW, NOW, has_input, open_socket
from hil.rig.hub import Hub
from hil.rig.linked import LinkedRig
from hil.rig.stand_ins import serve_instruments
from hil.schema.bench.file import BenchFile, ZeromqSection

ANY_PORT = "tcp://127.0.0.1:*"


class RigServer:
    """Listens where the bench file says or, with `free_ports`, wherever there is room.

    `file` is then the bench file with the addresses that lead here. The rig runs free until a
    hello asks for lockstep.
    """

    def __init__(self, file: BenchFile, wiring: Wiring, free_ports: bool) -> None:
        self._period = file.period
        self._osi_taken = 0
        self._linked = LinkedRig(file, wiring)
        buses = [str(bus.channel).encode() for bus in file.buses.values()]
        self._hub = Hub(buses, self._linked.rig, self._send)
        self._link = open_socket(zmq.ROUTER, ANY_PORT if free_ports else file.link.endpoint, True)
        self._link.router_mandatory = True
        self._link.rcvtimeo = 20
        bind = free_ports or not file.zeromq.bind
        self._osi = open_socket(zmq.SUB, ANY_PORT if free_ports else file.zeromq.endpoint, bind)
        self._osi.subscribe(b"")
        self._osi.rcvtimeo = 2000
        addresses: dict[str, object] = {
            "link": file.link.model_copy(
                update={"endpoint": self._link.get_string(zmq.LAST_ENDPOINT)}
            ),
            "zeromq": ZeromqSection(
                endpoint=self._osi.get_string(zmq.LAST_ENDPOINT), bind=not bind
            ),
        }
        self.file = serve_instruments(file, self._linked.rig, free_ports).model_copy(
            update=addresses
        )

    def serve(self) -> NoReturn:
        linked = self._linked
        due = linked.now()
        while True:
            if linked.lockstep_time is not None:
                self._attend()
            elif (wait := due - linked.now()) > 0:
                if self._link.poll(wait // 1_000_000):
                    self._attend()
                elif (wait := due - linked.now()) > 0:
                    time.sleep(wait / 1e9)
            else:
                due += (-wait // self._period + 1) * self._period
                while linked.lockstep_time is None and has_input(self._link):
                    self._attend()
                if linked.lockstep_time is None:
                    self._drain_osi()
                    self._hub.step(linked.now())

    def _attend(self) -> None:
        try:
            peer = self._link.recv()
        except zmq.Again:
            # A subscriber that listens tells a new publisher its topics only when it is polled.
            self._osi.poll(0)
            return
        message = self._link.recv()
        kind = message[:1]
        with suppress(struct.error, ValueError, KeyError, zmq.Again):  # a stranger's bytes
            if kind == wire.TICK:
                self._tick(peer, message)
            elif kind == wire.HELLO:
                self._drain_osi()
                self._osi_taken = 0
                self._send(peer, self._linked.hello(message))
            elif kind in (wire.FRAMES, wire.LISTEN, wire.LEAVE):
                self._hub.take(peer, message)

    def _tick(self, peer: bytes, message: bytes) -> None:
        _, now, osi_sent = wire.TICK_HEADER.unpack_from(message)
        frames = message[wire.TICK_HEADER.size :]
        self._send(peer, self._linked.tick(now, frames, self._osi_up_to(osi_sent)))

    def _send(self, peer: bytes, message: bytes) -> bool:
        """Whether the peer is still there."""
        try:
            self._link.send(peer, MORE_NOW)
            self._link.send(message, NOW)
        except zmq.ZMQError as error:
            return error.errno == zmq.EAGAIN
        return True

    def _osi_up_to(self, count: int) -> Iterator[wire.Parts]:
        while self._osi_taken < count:
            yield self._osi.recv(), self._osi.recv()
            self._osi_taken += 1

    def _drain_osi(self) -> None:
        while has_input(self._osi):
            self._linked.rig.take_osi(self._osi.recv(), self._osi.recv())
