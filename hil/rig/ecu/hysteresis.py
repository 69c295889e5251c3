"""Thresholds that sensor noise cannot make flicker."""

from dataclasses import dataclass, field


@dataclass
class Above:
    """True from `on` upward, and until the value has fallen below `off`."""

    on: float
    off: float
    _state: bool = False

    def __call__(self, value: float) -> bool:
        self._state = value >= (self.off if self._state else self.on)
        return self._state


@dataclass
class Held:
    """The sides on which a warning is on. Each stays so for `hold` seconds past its cause."""

    hold: float
    _until: dict[int, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self._until)

    def __contains__(self, side: int) -> bool:
        return side in self._until

    def __call__(self, sides: set[int], time: float) -> list[int]:
        lasting = {side: until for side, until in self._until.items() if time < until}
        self._until = lasting | dict.fromkeys(sides, time + self.hold)
        return sorted(self._until)
