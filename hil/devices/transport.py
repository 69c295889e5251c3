"""How a tick's frames reach the ECU, under either clock."""

from collections.abc import Sequence
from typing import Protocol

from hil.devices.canbus.frames import Arrival, Frame
from hil.devices.canbus.trouble import Mishaps


class Transport(Protocol):
    idled: int  # ns for which the last exchange waited of its own accord
    mishaps: Mishaps  # of the last exchange
    retrying: bool  # whether a full queue is worth waiting for

    @property
    def reopening(self) -> bool:
        """Whether an adapter is being opened again, and neither sends nor receives."""

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        """Send `frames`, and return what has come in since the last call."""

    def drop_backlog(self) -> bool:
        """Drop the frames that no node has acknowledged. False if no adapter can hold any."""

    def close(self) -> None: ...
