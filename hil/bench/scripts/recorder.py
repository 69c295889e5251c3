"""Recording a run in which targets and signs appear."""

from collections.abc import Sequence

import numpy as np

from evaluation.trace import Array, Channel
from hil.bench.loop.recorder import Recorder
from stimulus.truth import truth_names
from stimulus.world import World


class ScriptRecorder(Recorder):
    """The channels of a target or a sign begin when it is added."""

    def __init__(self, period: int) -> None:
        super().__init__(period)
        self._earlier: list[tuple[tuple[str, ...], Sequence[float]]] = []  # rows with fewer columns
        self._on_road = 0, False

    def sample(self, world: World) -> None:
        on_road = len(world.targets), bool(world.signs)
        if self.live and on_road != self._on_road:
            self._earlier.append((self.names, self._rows))
            self.names, self._rows, self._on_road = truth_names(world), self._rows[:0], on_road
        super().sample(world)

    def last_row(self) -> dict[str, float]:
        return dict(zip(self.names, self._rows[-len(self.names) :], strict=True))

    def world_channels(self) -> dict[str, Channel]:
        parts: dict[str, list[Array]] = {}
        for names, rows in (*self._earlier, (self.names, self._rows)) if self._rows else ():
            for name, column in zip(names, np.array(rows).reshape(-1, len(names)).T, strict=True):
                parts.setdefault(name, []).append(column)
        columns = {name: np.concatenate(own) for name, own in parts.items()}
        ticks = max(map(len, columns.values()), default=0)
        time = np.arange(ticks, dtype=np.float64) * self._period / 1e9
        return {name: Channel(time[-len(column) :], column) for name, column in columns.items()}
