"""What the drivers of SCPI DAQs share: a session that is closed however they end."""

from abc import abstractmethod
from collections.abc import Iterable
from contextlib import closing
from typing import ClassVar

from hil.devices.instruments.interface import DaqDriver
from hil.devices.instruments.scpi import Scpi
from hil.schema.bench.instruments import DaqSection


class ScpiDaq(DaqDriver):
    IDENTITIES: ClassVar[tuple[str, ...]]  # one of them is part of the answer to *IDN?
    END: ClassVar[str] = "STOP"  # ends any sampling

    def __init__(self, section: DaqSection) -> None:
        self._section, self._scpi = section, Scpi(section, "DAQ", self.IDENTITIES)
        self.sample_rate = float(section.sample_rate)
        try:
            self.configure()
        except BaseException:
            self._scpi.close()
            raise

    @abstractmethod
    def configure(self) -> None:
        """Set the instrument up, once in a session."""

    def close(self) -> None:
        with closing(self._scpi):
            self._scpi.command(self.END)


def channel_list(inputs: Iterable[int]) -> str:
    return f"(@{','.join(map(str, inputs))})"
