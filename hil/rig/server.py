"""The rig's sockets: the link's hub, the OSI subscriber and the instruments."""

import json
import re
import struct
import time
from contextlib import suppress
from typing import NoReturn

import zmq

from hil.base.errors import InputError
from hil.devices.canbus.frames import Frame
from hil.devices.canbus.wiring import Wiring
from hil.devices.link import wire
from hil.devices.link.sockets import open_socket
from hil.rig.bus import SendQueue, missing_acknowledgement
from hil.rig.hub import Hub
from hil.rig.rig import Rig
from hil.rig.simulated_instruments.daq import SERIAL_URL, SimulatedSerialPort
from hil.rig.simulated_instruments.scpi_server import RESOURCE, ScpiServer, SimulatedInstrument
from hil.schema.bench.file import BenchFile, ClockKind, ZeromqSection
from hil.schema.bench.instruments import InstrumentSection

ANY_PORT = "tcp://127.0.0.1:*"
_MORE_NOW = int(zmq.SNDMORE | zmq.NOBLOCK)


class RigServer:
    """Listens where the bench file says or, with `free_ports`, wherever there is room.

    `file` is then the bench file with the addresses that lead here. The rig runs free until a
    hello asks for lockstep.
    """

    def __init__(self, file: BenchFile, wiring: Wiring, free_ports: bool) -> None:
        self._buses = [str(bus.channel).encode() for bus in file.buses.values()]
        self._period = file.period
        self._queues = [SendQueue() for _ in self._buses]  # the bench's, in lockstep
        self._lockstep_time: int | None = None
        self._osi_taken = 0
        self._rig = Rig(file, wiring, self._now)
        self._hub = Hub(self._buses, self._rig, self._send)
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
        if file.daq and self._rig.daq:
            daq = _stand_in(self._rig.daq, file.daq, free_ports)
            if port := file.daq.sync.port:
                number = 0 if free_ports else _port_of(port, SERIAL_URL)
                server = ScpiServer(SimulatedSerialPort(self._rig.daq.drive_sync), number)
                sync = file.daq.sync.model_copy(update={"port": SERIAL_URL.format(server.port)})
                daq = daq.model_copy(update={"sync": sync})
            addresses["daq"] = daq
        if file.supply and self._rig.supply:
            addresses["supply"] = _stand_in(self._rig.supply, file.supply, free_ports)
        self.file = file.model_copy(update=addresses)

    def serve(self) -> NoReturn:
        due = self._now()
        while True:
            if self._lockstep_time is not None:
                self._attend()
            elif (wait := due - self._now()) > 0:
                if self._link.poll(wait // 1_000_000):
                    self._attend()
                elif (wait := due - self._now()) > 0:
                    time.sleep(wait / 1e9)
            else:
                due += (-wait // self._period + 1) * self._period
                while self._lockstep_time is None and self._link.poll(0):
                    self._attend()
                self._step_freely()

    def _now(self) -> int:
        return time.perf_counter_ns() if self._lockstep_time is None else self._lockstep_time

    def _step_freely(self) -> None:
        if self._lockstep_time is not None:
            return
        self._drain_osi()
        self._hub.step(self._now())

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
                self._hello(peer, json.loads(message[1:]))
            elif kind in (wire.FRAMES, wire.LISTEN, wire.LEAVE):
                self._hub.take(peer, message)

    def _hello(self, peer: bytes, greeting: dict[str, int | str]) -> None:
        self._lockstep_time = 0 if greeting["clock"] == ClockKind.LOCKSTEP else None
        self._drain_osi()
        self._osi_taken = 0
        self._queues = [SendQueue() for _ in self._buses]
        self._rig.switch_on(int(greeting["seed"]), self._lockstep_time is not None)
        self._send(peer, wire.HELLO + json.dumps({"version": wire.VERSION}).encode())

    def _tick(self, peer: bytes, message: bytes) -> None:
        _, now, osi_sent = wire.TICK_HEADER.unpack_from(message)
        self._lockstep_time = now
        errors = self._carry(wire.unpack(message, wire.TICK_HEADER.size))
        while self._osi_taken < osi_sent:
            self._take_osi()
        answer = wire.pack(errors + self._rig.step(now))
        self._send(peer, wire.TICK_HEADER.pack(wire.TICK, now, 0) + answer)

    def _carry(self, frames: list[Frame]) -> list[Frame]:
        """Hand a tick's frames to the ECU if it acknowledges. Returns the error frames."""
        acknowledged = self._rig.acknowledges
        if acknowledged and not any(queue.blocked for queue in self._queues):
            self._rig.take_frames(frames)
            return []
        for bus, queue in enumerate(self._queues):
            self._rig.take_frames(queue.offer([f for f in frames if f[0] == bus], acknowledged))
        return [missing_acknowledgement(bus) for bus, q in enumerate(self._queues) if q.blocked]

    def _send(self, peer: bytes, message: bytes) -> bool:
        """Whether the peer is still there."""
        try:
            self._link.send(peer, _MORE_NOW)
            self._link.send(message, zmq.NOBLOCK)
        except zmq.ZMQError as error:
            return error.errno == zmq.EAGAIN
        return True

    def _take_osi(self) -> None:
        self._rig.take_osi(self._osi.recv(), self._osi.recv())
        self._osi_taken += 1

    def _drain_osi(self) -> None:
        while self._osi.poll(0):
            self._take_osi()


def _stand_in(
    simulated: SimulatedInstrument, section: InstrumentSection, free_port: bool
) -> InstrumentSection:
    """Serve an instrument, and return the section with the address that leads to it."""
    server = ScpiServer(simulated, 0 if free_port else _port_of(section.resource, RESOURCE))
    return section.model_copy(
        update={"resource": server.resource, "visa_library": "@py", "line_end": "lf"}
    )


def _port_of(address: str, form: str) -> int:
    pattern = re.escape(form.format("PORT")).replace("PORT", r"(\d{1,5})").replace("IP", r"IP\d*")
    match = re.fullmatch(pattern, address, re.IGNORECASE)
    if not match or int(match[1]) > 65535:
        raise InputError(f"the rig cannot stand in for {address}. Use {form.format('PORT')}.")
    return int(match[1])
