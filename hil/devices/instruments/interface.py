"""What a driver does, be it built in or from another package."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hil.base.errors import BenchError
from hil.schema.drivers import DaqModel, SupplyModel

#: Volts, a row a sample and a column an input, in rising order of input number.
Samples = NDArray[np.float32]


class DaqDriver(ABC):
    """One session with a DAQ, which streams or is armed and fetched.

    The bench makes it from a `DaqSection`. It calls one method at a time, not all from one thread.
    """

    MODEL: ClassVar[DaqModel] = DaqModel()
    sample_rate: float  # as the instrument reads it back; the bench takes it after each `stop`
    tail: float = 0.3  # s that sampling must go on past the last moment of interest

    @abstractmethod
    def start(self, longest: float) -> None:
        """Begin a new capture of at most `longest` seconds, and return once it runs."""

    def drain(self) -> Samples | None:
        """Called twice a second while sampling, so that a stream does not overflow.

        It may return the samples that it has just read, which the console then shows.
        """
        return None

    @abstractmethod
    def stop(self) -> Samples:
        """End sampling and return all of it. Raise if a sample was lost."""

    def set_sync(self, high: bool) -> None:
        """Drive `sync.output`, and return only when it has moved."""
        raise BenchError(f"{type(self).__name__} cannot drive sync.output. Use sync.port.")

    @abstractmethod
    def close(self) -> None:
        """End any sampling, and free the instrument."""


class SupplyDriver(ABC):
    """One session with one channel of a supply. Opening and closing it change no output.

    The bench makes it from a `SupplySection`. It calls one method at a time, not all from one
    thread. After an exception it closes the session, and opens another.
    """

    MODEL: ClassVar[SupplyModel] = SupplyModel()

    @abstractmethod
    def set_level(self, volts: float, amps: float) -> None:
        """Set the voltage and the current limit, and leave the output on or off as it is."""

    @abstractmethod
    def switch(self, on: bool) -> None:
        """Switch this channel's output, and no other."""

    @abstractmethod
    def volts(self) -> float:
        """As measured at the output now, not as set."""

    @abstractmethod
    def amps(self) -> float:
        """As measured at the output now, not as set."""

    @abstractmethod
    def close(self) -> None:
        """Free the instrument."""


@contextmanager
def as_bench_error(instrument: str) -> Iterator[None]:
    """Whatever a driver or its vendor's library raises is a fault of the bench."""
    try:
        yield
    except BenchError:
        raise
    except ImportError as error:
        raise BenchError(
            f"{instrument} has a driver that cannot import {error.name or 'its library'} "
            f"({error}). Install that library in the Python environment of `hil`."
        ) from error
    except Exception as error:
        told = " ".join(str(error).split())
        raise BenchError(f"{instrument} failed with {type(error).__name__}: {told}") from error
