"""An ignition that is switched off and on in the course of a run."""

from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks, await_restart, outage


def follow_ignition(loop: Loop) -> Ticks:
    """For ever. While the ignition is off, and until the ECU is back, its silence is no fault."""
    controls = loop.world.controls
    try:
        while True:
            if controls["ignition"]:
                yield
                continue
            with outage(loop):
                while not controls["ignition"]:
                    while not controls["ignition"]:
                        yield
                    for _ in await_restart(loop, "the ignition was switched on"):
                        if not controls["ignition"]:
                            break
                        yield
    finally:
        controls["ignition"] = 1.0
