"""The python-can interface `adas_hil`: a free-running bus through the virtual rig."""

import os
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import can
import zmq

from hil.devices.canbus.adapters.bit_timing import channel_options
from hil.devices.canbus.adapters.devices import Device
from hil.devices.canbus.frames import FD, Frame
from hil.devices.canbus.messages import frame_of, message_of
from hil.devices.canbus.port import Deliver, Port
from hil.devices.link import wire
from hil.devices.link.layouts import ByLayout
from hil.devices.link.sockets import NOW, dealer, has_input


class LinkBus(can.BusABC):
    """`channel` is the rig's endpoint and the bus's name: `tcp://127.0.0.1:29536/vehicle`.

    One thread may send while another receives.
    """

    def __init__(
        self,
        channel: str,
        bitrate: int = 500_000,
        fd: bool = False,
        data_bitrate: int | None = None,
        connect_timeout: float = 5.0,
        **kwargs: Any,
    ) -> None:
        endpoint, _, name = channel.rpartition("/")
        self.channel_info = channel
        self._name, self._token = name.encode(), os.urandom(8)
        self._can_protocol = can.CanProtocol.CAN_FD if fd else can.CanProtocol.CAN_20
        self._capacity = wire.Capacity(bitrate, data_bitrate)
        self._loads = ByLayout(lambda own: (self._capacity.load(own), any(f[2] & FD for f in own)))
        self._inbox: deque[can.Message] = deque()
        self._queue_full = False
        self._out, self._in = dealer(endpoint), dealer(endpoint)
        self._in.send(wire.LISTEN_REQUEST.pack(wire.LISTEN, self._token, self._name))
        if not self._in.poll(round(connect_timeout * 1000)) or self._in.recv() != wire.LISTEN:
            self._out.close(0)
            self._in.close(0)
            raise can.CanInitializationError(f"no rig with a bus {name} answers at {endpoint}")
        super().__init__(channel, **kwargs)

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        self.send_frames([frame_of(0, msg)])

    def send_frames(self, frames: Sequence[Frame]) -> None:
        """Several at once, in one message to the rig."""
        while has_input(self._out):
            self._queue_full = self._out.recv() == wire.QUEUE_FULL
        if self._queue_full:
            raise can.CanOperationError("its send queue is full")
        load, has_fd = self._loads(packed := wire.pack(frames))
        if has_fd and self._can_protocol is can.CanProtocol.CAN_20:
            raise can.CanOperationError("a CAN FD frame on a bus that was opened without fd")
        if not self._capacity.admits(time.perf_counter(), load):
            raise can.CanOperationError(self._capacity.refusal)
        header = wire.FRAMES_HEADER.pack(wire.FRAMES, time.time_ns(), self._token, self._name)
        with suppress(zmq.Again):  # the rig is gone; as on a wire, that shows as its silence
            self._out.send(header + packed, NOW)

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        if not self._inbox and self._in.poll(None if timeout is None else round(timeout * 1000)):
            batch = self._in.recv()
            stamp = wire.FRAMES_HEADER.unpack_from(batch)[1] / 1e9
            self._inbox.extend(
                message_of(f, stamp) for f in wire.unpack(batch, wire.FRAMES_HEADER.size)
            )
        return self._inbox.popleft() if self._inbox else None, False

    def shutdown(self) -> None:
        super().shutdown()
        with suppress(zmq.ZMQError):  # the rig is gone, or this is a second call
            leave = wire.LISTEN_REQUEST.pack(wire.LEAVE, self._token, self._name)
            self._out.send(leave, zmq.NOBLOCK)
        self._out.close(100)
        self._in.close(0)


class LinkPort(Port):
    """A tick's frames go to the rig in one message, and so need no pacing."""

    def __init__(self, device: Device, deliver: Deliver, endpoint: str) -> None:
        self._endpoint = endpoint
        self._number, _, self._section = device.members[0]
        super().__init__(device, deliver)

    def take_unpaced(self, frames: Sequence[Frame]) -> tuple[Sequence[Frame], Sequence[Frame]]:
        own = [frame for frame in frames if frame[0] == self._number]
        return own, [frame for frame in frames if frame[0] != self._number]

    def _open(self) -> LinkBus:
        section = self._section
        return LinkBus(f"{self._endpoint}/{section.channel}", **channel_options(section))

    def _write(self, frames: Sequence[Frame]) -> None:
        self._driver.send_frames(frames)
