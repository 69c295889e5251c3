"""Waiting in the bench's time, and tolerating an ECU that the bench itself has switched off."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager

from hil.base.errors import EcuLost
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
    loop.power_up.watch(loop.now)
    loop.reception.outages += 1
    try:
        yield
    finally:
        loop.reception.outages -= 1


def await_ecu(loop: Loop) -> Ticks:
    """Until an ECU that is powering up has been heard. No tick passes if it has been."""
    while loop.power_up.pending:
        loop.power_up.wait(loop.now)
        yield


def await_return(loop: Loop, after: str) -> Ticks:
    """Until every message has come again. An ECU that stays away is an incident after all."""
    since = loop.now
    while not loop.reception.all_heard_since(since):
        if loop.now > since + loop.patience:
            loop.reception.require_talking(loop.now, f"did not come back after {after}")
        yield


def await_restart(loop: Loop, after: str) -> Ticks:
    """The end of an outage: the ECU has power again, and may take its time to boot, once."""
    power_up, reception = loop.power_up, loop.reception
    since, deadline = loop.now + round(GRACE * 1e9), loop.now + loop.patience
    silence, excused = f"did not come back after {after}", reception.excused_resets + 1
    power_up.begin(loop.now, since - loop.now)
    while power_up.pending or not reception.all_heard_since(max(since, power_up.listening_since)):
        if power_up.pending:
            power_up.wait(loop.now, silence)
        elif loop.now > deadline:
            reception.require_talking(loop.now, silence)
        if reception.all_heard_since(since):  # its uptime is that of the new start
            excused = min(excused, reception.excused_resets)
        yield
        if reception.excused_resets > excused and reception.outages == 1:
            raise EcuLost(f"the ECU reset once more after {after}: its uptime fell")
