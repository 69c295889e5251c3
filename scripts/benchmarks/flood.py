"""Another process that sends numbered frames on the rig's buses."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.synchronize import Semaphore

from hil.devices.link.bus import LinkBus

FLOOD_RATE, FLOOD_ID = 8000, 0x7AA
STARTING = 60  # s at most


@contextmanager
def flood(channels: list[str], seconds: float) -> Iterator[Callable[[], None]]:
    """Yields the call that begins the flood, and returns at once."""
    context = multiprocessing.get_context("spawn")
    ready, begin = context.Semaphore(0), context.Semaphore(0)
    sender = context.Process(target=_send, args=(channels, seconds, ready, begin), daemon=True)
    sender.start()
    try:
        if not ready.acquire(timeout=STARTING):
            raise SystemExit("The sender of the flood did not start.")
        yield begin.release
    finally:
        sender.kill()
        sender.join()


def _send(channels: list[str], seconds: float, ready: Semaphore, begin: Semaphore) -> None:
    """A millisecond's frames at a time, as a USB adapter delivers them."""
    with ExitStack() as stack:
        # The rate is high enough that catching up after a stall cannot fill the send buffer.
        buses = [stack.enter_context(LinkBus(c, bitrate=10**9)) for c in channels]
        ready.release()
        begin.acquire()
        each, start = FLOOD_RATE // 1000 // len(buses), time.perf_counter()
        for millisecond in range(round(seconds * 1000)):
            time.sleep(max(start + millisecond / 1000 - time.perf_counter(), 0))
            numbers = range(millisecond * each, (millisecond + 1) * each)
            for bus in buses:
                bus.send_frames([(0, FLOOD_ID, 0, n.to_bytes(8, "little")) for n in numbers])
        begin.acquire()  # until it is killed: a bus that closes may drop its last frames
