"""One device, opened through python-can, with a thread that stamps what arrives."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import can

from hil.base.errors import BenchError
from hil.devices.canbus.adapters.devices import Device
from hil.devices.canbus.adapters.habits import Backlog
from hil.devices.canbus.adapters.vendors import Driver
from hil.devices.canbus.frames import Frame
from hil.devices.canbus.messages import frame_of, message_to_send
from hil.devices.canbus.own_frames import OwnFrames
from hil.devices.canbus.trouble import BusTrouble, Symptom, in_brief

#: Takes a received frame, and the adapter's stamp for it in s.
Deliver = Callable[[float, Frame], None]
#: A driver that has not returned for so long hangs. It shows before a message's default timeout.
STUCK_TICKS, STUCK_SECONDS = 10, 0.4
#: A driver that keeps failing for so long is opened again, in s. Nothing else ends a bus-off.
FAILING = 0.5
#: Seconds that a read waits, between reads that cannot wait, and after one that failed.
READ_TIMEOUT, POLL_PAUSE, ERROR_PAUSE = 0.05, 0.001, 0.01

# Drivers log each retry and each split packet, which Python would print for want of a handler.
logging.getLogger("can").addHandler(logging.NullHandler())


class Port:
    """It reports trouble and goes on. Whether that ends a run is for the loop to say.

    Only the thread reopens the driver, so that the loop ticks on meanwhile.
    """

    def __init__(self, device: Device, deliver: Deliver) -> None:
        self.device, self.habits, self._deliver = device, device.habits, deliver
        self._names = {member.number: member.name for member in device.members}
        shared = device.members if self.habits.sharing else ()
        self._channels = {member.number: member.channel for member in shared}
        self._by_channel = {member.channel: member.number for member in shared}
        self._own = OwnFrames()
        self._troubles: deque[BusTrouble] = deque(maxlen=16)
        self._fault: str | None = None
        self._refused = False  # whether a send has failed since the backlog was dropped
        self._first_failure = self._last_failure = -FAILING
        self._unanswered, self._last_turn = 0, time.monotonic()
        self._reopening, self._closing = threading.Event(), threading.Event()
        self._sending = threading.Lock()
        self._driver: Driver = self._opened()
        self._thread = threading.Thread(target=self._listen, name=device.name, daemon=True)
        self._thread.start()

    @property
    def reopening(self) -> bool:
        return self._reopening.is_set()

    def take_unpaced(self, frames: Sequence[Frame]) -> tuple[Sequence[Frame], Sequence[Frame]]:
        """Those of a tick's frames that it takes all at once, and the others."""
        return (), frames

    def send(self, frames: Sequence[Frame]) -> bool:
        """Frames of one bus. False while the driver is being reopened. Raises BusTrouble."""
        with self._sending:
            if self.reopening:
                return False
            self._own.remember(frames)
            try:
                self._write(frames)
            except Exception as error:  # vendors' drivers raise what they like
                trouble = BusTrouble.of_sending(self._names[frames[0][0]], error)
                self._refused = True
                if trouble.symptom is not Symptom.FULL_QUEUE:
                    self._note_failure()
                raise trouble from None
        return True

    def troubles(self) -> list[BusTrouble]:
        """Of receiving, since the last call. Raises BenchError for what no waiting will end."""
        # Ticks are counted as well as seconds, or a stall of the whole host would look like this.
        self._unanswered = 0 if self.reopening else self._unanswered + 1
        if self._unanswered > STUCK_TICKS and time.monotonic() - self._last_turn > STUCK_SECONDS:
            hangs = "stopped receiving: its driver hangs. Check the adapter."
            self._fault = self._fault or f"the bus {self.device.name} {hangs}"
        if self._fault:
            raise BenchError(self._fault)
        return [self._troubles.popleft() for _ in range(len(self._troubles))]

    def drop_backlog(self) -> None:
        """Drop the frames that wait in the adapter, in whichever way its driver allows."""
        way, refused, self._refused = self.habits.backlog, self._refused, False
        if way is Backlog.REOPEN or (way is Backlog.REOPEN_IF_REFUSED and refused):
            self._reopening.set()
        elif callable(way):
            with self._sending:
                try:
                    if not self.reopening:
                        way(self._driver)
                except Exception:
                    self._reopening.set()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(0.5)
        self._shut_down()

    def _open(self) -> Driver:
        return self.device.open()

    def _write(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            message = message_to_send(frame, self._channels.get(frame[0]))
            self._driver.send(message, timeout=self.habits.send_timeout)

    def _opened(self) -> Driver:
        try:
            return self._open()
        except Exception as error:
            package = self.habits.package
            needs = f" It needs the package {package}." if package else ""
            raise BusTrouble(
                f"{self.device.describe()} does not open: {in_brief(error)}. "
                f"Check the adapter, its driver and the channel.{needs}",
                self.device.name,
                Symptom.CLOSED,
            ) from None

    def _shut_down(self) -> None:
        driver, self._driver = self._driver, None
        with suppress(Exception):  # an unplugged adapter cannot be shut down, and need not be
            if driver is not None:
                driver.shutdown()

    def _listen(self) -> None:
        try:
            while not self._closing.is_set():
                if self.reopening:
                    self._reopen()
                else:
                    self._receive()
        except BaseException as error:
            self._fault = str(BusTrouble.of_receiving(self.device.name, error))

    def _receive(self) -> None:
        try:
            for message in self._read():
                self._unanswered, self._last_turn = 0, time.monotonic()
                if message is not None:
                    self._take(message)
        except Exception as error:
            self._unanswered, self._last_turn = 0, time.monotonic()
            self._troubles.append(BusTrouble.of_receiving(self.device.name, error))
            self._note_failure()
            self._closing.wait(ERROR_PAUSE)

    def _read(self) -> Iterator[can.Message | None]:
        if (poll := self.habits.poll) is None:
            yield self._driver.recv(READ_TIMEOUT)
            return
        for channel in self._by_channel:  # each to its end: TOSUN's look-ahead serves them all
            while (message := poll(self._driver, channel)) is not None:
                yield message
        yield None
        time.sleep(POLL_PAUSE)

    def _take(self, message: can.Message) -> None:
        if self.habits.marks_direction and not (message.is_rx or message.is_error_frame):
            return
        number = self.device.members[0].number
        if self._by_channel:
            if message.channel not in self._by_channel:
                return
            number = self._by_channel[message.channel]
        if self.habits.pads_received:
            del message.data[message.dlc :]
        frame = frame_of(number, message)
        try:
            if not self._own.is_echo(frame, self._names[number]):
                self._deliver(message.timestamp, frame)
        except BusTrouble as trouble:
            self._troubles.append(trouble)

    def _note_failure(self) -> None:
        now = time.monotonic()
        if now - self._last_failure > FAILING:
            self._first_failure = now
        self._last_failure = now
        if now - self._first_failure > FAILING:
            self._reopening.set()

    def _reopen(self) -> None:
        with self._sending:  # a send that is under way ends first, and no other begins
            pass
        self._shut_down()
        try:
            self._driver = self._opened()
        except BusTrouble as trouble:
            self._troubles.append(trouble)
            self._closing.wait(FAILING)
            return
        if self._closing.is_set():  # `close` may have given up waiting
            self._shut_down()
            return
        self._first_failure = self._last_turn = time.monotonic()
        self._reopening.clear()
