"""The rig at the far end of the link: its answers to a hello and to a tick, and its clock."""

import json
import time
from collections.abc import Iterable
from functools import partial

from hil.devices.canbus.frames import Frame
from hil.devices.canbus.wiring import Wiring
from hil.devices.link import wire
from hil.devices.link.layouts import ByLayout, reader
from hil.rig.bus import SendQueue, missing_acknowledgement
from hil.rig.rig import Rig
from hil.schema.bench.file import BenchFile, ClockKind


class LinkedRig:
    """It keeps the host's time until a hello asks for lockstep."""

    def __init__(self, file: BenchFile, wiring: Wiring) -> None:
        self.lockstep_time: int | None = None
        self._queues = [SendQueue() for _ in file.buses]  # the bench's, in lockstep
        self._blocked = False
        self.rig = Rig(file, wiring, self.now)
        self._readers = ByLayout(partial(reader, self.rig.identifiers))

    def now(self) -> int:
        return time.perf_counter_ns() if self.lockstep_time is None else self.lockstep_time

    def hello(self, message: bytes) -> bytes:
        greeting = json.loads(message[1:])
        self.lockstep_time = 0 if greeting["clock"] == ClockKind.LOCKSTEP else None
        self._queues, self._blocked = [SendQueue() for _ in self._queues], False
        self.rig.switch_on(int(greeting["seed"]), self.lockstep_time is not None)
        return wire.HELLO + json.dumps({"version": wire.VERSION}).encode()

    def tick(self, now: int, frames: bytes, osi: Iterable[wire.Parts]) -> bytes:
        self.lockstep_time = now
        errors = self._carry(frames)
        for topic, payload in osi:
            self.rig.take_osi(topic, payload)
        return wire.TICK_HEADER.pack(wire.TICK, now, 0) + wire.pack(errors + self.rig.step(now))

    def _carry(self, packed: bytes) -> list[Frame]:
        """Hand a tick's frames to the ECU if it acknowledges. Returns the error frames."""
        acknowledged = self.rig.acknowledges
        if acknowledged and not self._blocked:
            self.rig.take_frames(self._readers(packed)(packed))
            return []
        frames = wire.unpack(packed)
        for bus, queue in enumerate(self._queues):
            self.rig.take_frames(queue.offer([f for f in frames if f[0] == bus], acknowledged))
        errors = [missing_acknowledgement(bus) for bus, q in enumerate(self._queues) if q.blocked]
        self._blocked = bool(errors)
        return errors
