"""The ECU's own channels, sent back to it as an engine or a steering would confirm them."""

from collections import deque

from hil.devices.canbus.reception import Reception
from hil.devices.canbus.wiring import Wiring


class Echoes:
    """A channel that has gone stale is sent back as 0, as a real partner would drop it."""

    def __init__(self, wiring: Wiring, reception: Reception) -> None:
        bindings = (binding for message in wiring.sent for binding in message.bindings)
        self._echoes = {binding.quantity: binding.echo for binding in bindings if binding.echo}
        self._underway = {name: deque[tuple[int, float]]() for name in self._echoes}
        self._reception = reception
        self.names = tuple(self._echoes)

    def update(self, now: int, values: dict[str, float]) -> None:
        for name, (channel, delay) in self._echoes.items():
            underway = self._underway[name]
            due = self._reception.came(channel, now) + delay
            underway.append((due, self._reception.current(channel, now)))
            while underway and underway[0][0] <= now:
                values[name] = underway.popleft()[1]
