"""What a DAQ can do, whether it streams or is armed and fetched."""

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

#: Volts, a row a sample and a column an input, in rising order of input number.
Samples = NDArray[np.float32]
SetSync = Callable[[bool], None]


class Daq(Protocol):
    sample_rate: float  # as the instrument reads it back
    tail: float  # s that sampling must go on past the last moment of interest

    def start(self, longest: float) -> None:
        """Begin sampling, for at most `longest` seconds."""

    def drain(self) -> None:
        """Called often while sampling, so that a streaming instrument does not overflow."""

    def stop(self) -> Samples:
        """End sampling and return all of it."""

    def set_sync(self, high: bool) -> None:
        """Drive the sync output, and return only when that is done."""

    def close(self) -> None:
        """End any sampling."""


def channel_list(inputs: Iterable[int]) -> str:
    return f"(@{','.join(map(str, inputs))})"
