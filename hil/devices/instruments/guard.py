"""A second process that switches the supply off if the bench's ends without having done so."""

import signal
import sys
import time
from contextlib import suppress

from hil.base.child import Child, Parent
from hil.base.errors import BenchError
from hil.devices.instruments.supply import Supply, supply_driver
from hil.schema.bench.instruments import SupplySection

#: A supply that takes one session at a time needs a moment to notice that the bench's has ended.
ATTEMPTS, PAUSE = 5, 0.5


class GuardedSupply(Supply):
    """The guard stands ready before anything can be switched on."""

    def __init__(self, section: SupplySection) -> None:
        super().__init__(section)
        self._guard: Child | None = Child("hil.devices.instruments.guard", "the supply's guard")
        try:
            self._guard.send(section)
            self._guard.receive()
        except BaseException:
            self.disconnect()
            self._guard.close()
            raise

    def close(self) -> None:
        guard, self._guard = self._guard, None
        try:
            super().close()
            if guard:
                with suppress(BenchError):
                    guard.send(None)
        finally:  # a guard that was not dismissed has its turn now
            if guard:
                guard.close(patience=PAUSE * ATTEMPTS + 2 * self.section.timeout)


def _stand_guard() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a service manager signals every process at once
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    parent = Parent()
    section: SupplySection | None = None
    for section in parent.requests():
        if section:
            supply_driver(section)  # a package that does not load here must show now
            parent.reply("ready")
    if section:
        _switch_off(section)


def _switch_off(section: SupplySection) -> None:
    for _ in range(ATTEMPTS):
        with suppress(BenchError):
            Supply(section).close()
            return
        time.sleep(PAUSE)
    sys.exit(f"the supply at {section.resource} does not answer and may be on: switch it off")


if __name__ == "__main__":
    _stand_guard()
