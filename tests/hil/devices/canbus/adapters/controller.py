"""What every adapter has behind its library: a controller with a queue, on a wire."""

import threading
import time
from collections import defaultdict, deque
from typing import NamedTuple


class OnWire(NamedTuple):
    id: int = 0
    data: bytes = b""
    extended: bool = False
    fd: bool = False
    brs: bool = False
    error: bool = False
    status: bool = False  # no frame, but the adapter's word on its own state


class Phase(NamedTuple):
    bitrate: float
    sample_point: float | None = None  # in percent; None where the adapter chooses


def phase(bitrate, tseg1, tseg2):
    """ISO 11898-1: one quantum of synchronisation comes before segment 1."""
    return Phase(bitrate, 100 * (1 + tseg1) / (1 + tseg1 + tseg2))


def sja1000(btr0, btr1):
    """The two timing registers of that controller, at its 8 MHz."""
    prescaler, tseg1, tseg2 = (btr0 & 0x3F) + 1, (btr1 & 0x0F) + 1, (btr1 >> 4 & 7) + 1
    return phase(8e6 / prescaler / (1 + tseg1 + tseg2), tseg1, tseg2)


FD_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)


class Controller:
    def __init__(self, depth):
        self.depth, self.lock = depth, threading.Lock()
        self.nominal = self.data = None
        self.queue, self.inbox = deque(), deque()
        self.acknowledged, self.bus_off = True, False
        self.refusals = 0  # so many more frames find the queue full, whatever it holds
        self.ring = lambda: None
        self._started = time.perf_counter()

    def start(self):
        """As opening or resetting does: the queue is empty, and the clock starts again."""
        with self.lock:
            self.queue.clear()
            self.bus_off, self._started = False, time.perf_counter()

    def put(self, frame):
        """False if the queue is full."""
        with self.lock:
            if self.refusals or len(self.queue) >= self.depth:
                self.refusals = max(self.refusals - 1, 0)
                return False
            self.queue.append((frame, self.acknowledged))
            return True

    def transmit(self, most):
        """The frames that pass, each with whether a node was there when it was queued."""
        with self.lock:
            if self.acknowledged and not self.bus_off:
                return [self.queue.popleft() for _ in range(min(most, len(self.queue)))]
            failed = bool(self.queue)
        if failed:
            self.hear(OnWire(error=True))
        return []

    def hear(self, frame):
        if not self.bus_off:
            self.inbox.append((time.perf_counter() - self._started, frame))
            self.ring()

    def take(self, wait=0.0):
        """The stamp in s and the frame, or None."""
        if wait and not self.inbox:
            time.sleep(min(wait, 0.002))
        return self.inbox.popleft() if self.inbox else None


def controllers(depth):
    """By channel."""
    return defaultdict(lambda: Controller(depth))
