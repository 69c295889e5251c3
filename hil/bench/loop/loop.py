"""One tick: sense, encode, wait, send, receive, move. The same code under both clocks."""

import sys
from collections import Counter
from collections.abc import Callable
from time import perf_counter_ns

from hil.base.errors import BenchError
from hil.bench.loop.connection import Connection
from hil.bench.loop.echo import Echoes
from hil.bench.loop.power_up import PowerUp
from hil.bench.loop.recorder import Recorder
from hil.bench.loop.scene import sensed
from hil.bench.loop.silences import Silences
from hil.bench.loop.stalls import Stalls
from hil.devices.canbus.frames import ERROR, Frame
from hil.devices.canbus.reception import Reception
from hil.devices.canbus.scheduler import Scheduler
from hil.devices.canbus.trouble import BusTrouble, Symptom
from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.file import BenchFile
from stimulus.powertrain import NO_REQUEST, SplitRequest
from stimulus.requests import DRIVING_GATES, SPLIT_CHANNELS, accel_factors
from stimulus.world import World


class Loop:
    def __init__(
        self, file: BenchFile, wiring: Wiring, connection: Connection, world: World, seed: int
    ) -> None:
        self.world, self.wiring = world, wiring
        self.period = file.period
        self.now = 0  # the time of the world's state, and the deadline of the next tick
        self.scheduler = Scheduler(wiring.sent, self.period)
        self.reception = Reception(wiring.received, file.buses, wiring.containers)
        self._echoes = Echoes(wiring, self.reception)
        names = (*file.sensors.quantities, *self._echoes.names)
        #: As the ECU is told them. An interned name is found without comparing its letters.
        self.values = dict.fromkeys(map(sys.intern, names), 0.0)
        #: The object lists, by their sensors' names. The fused one has none.
        self.object_lists = ("", *file.sensors.mounted)
        self._split = not wiring.received_channels.isdisjoint(SPLIT_CHANNELS)
        self.recorder: Recorder | None = None
        self.connection = connection
        self.patience = round(file.timing.arming_timeout * 1e9)  # with an ECU that starts
        self.power_up = PowerUp(
            connection.transport, self.reception, self.patience, connection.realtime
        )
        self.silences = Silences(self.period, self.power_up.gap)
        self.full_queues: Counter[str] = Counter()  # ticks in which one was retried, by bus
        self.outbox: list[Frame] = []  # to go out once, in the next tick
        #: Injected faults. Each changes a copy of `values`, or selects a tick's frames.
        self.value_faults: list[Callable[[dict[str, float]], None]] = []
        self.frame_faults: list[Callable[[list[Frame]], list[Frame]]] = []
        self._sensors = file.sensors.build(seed)
        self._sensed = sensed(file, wiring)
        self._updated: dict[str, None] = {}
        self._not_before = 0
        self._stalls = Stalls(message.timeout for message in wiring.received)

    def cause_of(self, error: BenchError) -> BenchError:
        """`error`, unless it blames the ECU for what a stall of this loop explains."""
        if self.connection.realtime:
            self._stalls.note(self.now, self.connection.clock.now() - self.now)
        return self._stalls.cause_of(error, self.now)

    def tick(self) -> None:
        now, world = self.now, self.world
        began = perf_counter_ns()
        for sensor in self._sensors:
            if (reading := sensor.poll(world, now)) is not None:
                self.values.update(reading)
                self._updated[sensor.stream] = None
        self._echoes.update(now, self.values)
        behind = self.connection.clock.now() - now if self.connection.realtime else 0
        waited = 0
        if now < self._not_before or behind >= self.period:
            # The world catches up after a stall, but the frames that it missed are not sent.
            lateness, missed = max(behind, self.period), True  # its news goes out with the next
            self._stalls.note(now, behind)
        else:
            (lateness, waited), missed = self._trade(now), False
        if self.recorder:
            self.recorder.sample(world)
        request = self.reception.request
        world.step(
            request("steer_request", "steer_active", now),
            request("accel_request", "accel_active", now),
            self._split_request(now) if self._split else NO_REQUEST,
        )
        if self.recorder:
            self.recorder.timed(lateness, perf_counter_ns() - began - waited, missed)
        self.now = now + self.period

    def clear_counts(self) -> None:
        self.full_queues.clear()
        self.power_up.seen.clear()
        self.reception.clear_counts()

    def require_clean_buses(self) -> None:
        self.reception.require_clean_buses()
        for bus, count in self.full_queues.items():
            if count > 1:
                raise BusTrouble(
                    f"the bus {bus} had a full send queue more than once, so its frames are late. "
                    "Check the bus load, and lengthen the queue.",
                    bus,
                    Symptom.FULL_QUEUE,
                )

    def accel_asked(self) -> float:
        """All that the ECU asks of drive and brakes at present, whether or not it is obeyed."""
        factors = accel_factors(self.world.vehicle.accel_per_wheel_torque)
        asked = (
            (name, self.reception.request(name, DRIVING_GATES[name], self.now)) for name in factors
        )
        return sum(factors[name] * (value or 0.0) for name, value in asked)

    def _split_request(self, now: int) -> SplitRequest:
        request = self.reception.request
        return SplitRequest(
            request("drive_request", "drive_active", now) or 0.0,
            request("drive_torque_request", "drive_active", now) or 0.0,
            request("brake_request", "brake_active", now) or 0.0,
            bool(self.reception.current("hold_request", now)),
        )

    def _trade(self, now: int) -> tuple[int, int]:
        """Send this tick's frames and take in the ECU's. Returns the lateness and the wait."""
        connection, recorder = self.connection, self.recorder
        osi, publisher = connection.osi, connection.publisher
        values = self.values.copy() if self.value_faults else self.values
        for change in self.value_faults:
            change(values)
        excess = self.scheduler.excess
        before = excess.copy() if self.value_faults else None
        frames = self.scheduler.due(now, values)
        if before is not None:  # what an injected fault pushes out of range is not the file's doing
            excess.clear()
            excess.update(before)
        for select in self.frame_faults:
            frames = select(frames)
        if self.outbox:
            frames, self.outbox = frames + self.outbox, []
        car = self.world.vehicle
        messages = osi.encode(now, self._updated, values, car) if osi else ()
        self._updated.clear()
        ready = perf_counter_ns()
        lateness = connection.clock.wait_until(now)
        waited = perf_counter_ns() - ready
        self._not_before = now + lateness + self.period // 2
        transport, tolerant = connection.transport, self.power_up.tolerant
        transport.retrying = not tolerant
        arrivals, mishaps = transport.exchange(now, frames, messages), transport.mishaps
        if publisher:  # after CAN, whose periods an ECU watches
            publisher.send(messages)
        if recorder:
            recorder.sent.append((now + lateness, transport.carried))
            if recorder.live:
                recorder.published += messages
                slots = len(self.world.targets) + len(self.value_faults)  # each may add a ghost
                recorder.scene.note(now - recorder.start, values, slots, self._sensed)
        heard = False
        for arrival in arrivals:
            excused = tolerant and arrival[2][2] & ERROR
            decoded = () if excused else self.reception.take(arrival[0], arrival[2])
            heard = heard or bool(decoded)
            if recorder:
                recorder.received.append((arrival, decoded))
        if connection.realtime:
            self.silences.step(heard, tolerant, bool(recorder and recorder.names))
        if tolerant:
            self.power_up.step(now, arrivals, mishaps.troubles, bool(recorder and recorder.live))
        elif mishaps.troubles:
            raise mishaps.troubles[0]
        elif mishaps.retried:
            self.full_queues.update(mishaps.retried)
        return lateness + mishaps.delay, waited + transport.idled + mishaps.delay
