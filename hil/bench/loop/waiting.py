"""Waiting in the bench's time, and tolerating an ECU that the bench itself has switched off."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager

from hil.bench.loop.loop import Loop

#: Work that goes on beside the loop. It yields whenever it needs a tick to pass.
Ticks = Generator[None, None, None]

#: An ECU may talk on from its capacitors and reset only then, so this long proves nothing, s.
GRACE = 0.5


def pause(loop: Loop, seconds: float) -> Ticks:
    """At least one tick."""
    end = loop.now + max(round(seconds * 1e9), 1)
    while loop.now < end:
        yield


def errand(loop: Loop, call: Callable[[], None]) -> Ticks:
    """An instrument's I/O, which in real time must not hold up a tick."""
    if not loop.connection.realtime:
        loop.connection.settle()
        call()
        return
    future = loop.connection.errands.submit(call)
    while not future.done():
        yield
    future.result()


@contextmanager
def outage(loop: Loop) -> Iterator[None]:
    """Meanwhile silence, a reset, bad frames and an unacknowledged bus are the bench's doing."""
    loop.reception.outages += 1
    try:
        yield
    finally:
        loop.reception.outages -= 1


def await_return(loop: Loop, after: str, grace: float = GRACE) -> Ticks:
    """Until every message has come again. An ECU that stays away is an incident after all."""
    since, deadline = loop.now + round(grace * 1e9), loop.now + loop.patience
    while loop.now < since or not loop.reception.all_heard_since(since):
        if loop.now > deadline:
            loop.reception.require_talking(loop.now, f"did not come back after {after}")
        yield
