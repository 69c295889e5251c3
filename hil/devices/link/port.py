"""A port on the link. It has no send queue to overrun, so it takes a tick's frames at once."""

from collections.abc import Callable, Sequence
from typing import Any

from hil.devices.canbus.frames import Frame
from hil.devices.canbus.port import Port
from hil.devices.link.bus import LinkBus
from hil.schema.bench.can import BusSection


class LinkPort(Port):
    bus: LinkBus

    def __init__(
        self,
        index: int,
        name: str,
        section: BusSection,
        deliver: Callable[[float, Frame], None],
        endpoint: str,
    ) -> None:
        self._endpoint = endpoint
        super().__init__(index, name, section, deliver)

    def send_unpaced(self, frames: Sequence[Frame]) -> Sequence[Frame]:
        if own := [frame for frame in frames if frame[0] == self._index]:
            self.send(own)
        return [frame for frame in frames if frame[0] != self._index]

    def _open(self, section: BusSection, options: dict[str, Any]) -> LinkBus:
        return LinkBus(f"{self._endpoint}/{section.channel}", **options)

    def _write(self, frames: Sequence[Frame]) -> None:
        self.bus.send_frames(frames)
