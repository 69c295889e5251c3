"""How a tick's frames reach the ECU, under either clock."""

from collections.abc import Sequence
from typing import Protocol

from hil.devices.canbus.frames import Arrival, Frame
from hil.devices.canbus.trouble import Mishaps
from hil.devices.link.wire import Parts


class Transport(Protocol):
    idled: int  # ns for which the last exchange waited of its own accord
    mishaps: Mishaps  # of the last exchange
    carried: bytes  # its frames that did go out, packed
    retrying: bool  # whether a full queue is worth waiting for

    @property
    def reopening(self) -> bool:
        """Whether an adapter is being opened again, and neither sends nor receives."""

    def exchange(
        self, now: int, frames: Sequence[Frame], osi: Sequence[Parts] = ()
    ) -> list[Arrival]:
        """Send `frames`, and return what has come in since the last call.

        `osi` are the tick's other messages, for a software ECU to wait for.
        """

    def drop_backlog(self) -> bool:
        """Drop the frames that no node has acknowledged. False if no adapter can hold any."""

    def close(self) -> None: ...
