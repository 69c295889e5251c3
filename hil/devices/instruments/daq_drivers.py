"""Opening the DAQ that a bench file names."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from hil.devices.instruments.daq import Daq
from hil.devices.instruments.daq970a import DAQ970A
from hil.devices.instruments.infiniivision import InfiniiVision
from hil.devices.instruments.interface import DaqDriver
from hil.devices.instruments.ni_daqmx import NiDaqmx
from hil.devices.instruments.rts import Rts
from hil.devices.instruments.u2300a import U2300A
from hil.schema.bench.instruments import DaqSection
from hil.schema.drivers import DAQS

DRIVERS: dict[str, Callable[[DaqSection], DaqDriver]] = {
    "u2300a": U2300A,
    "daq970a": DAQ970A,
    "nidaqmx": NiDaqmx,
    "infiniivision": InfiniiVision,
}


@contextmanager
def open_daq(section: DaqSection) -> Iterator[Daq]:
    driver = DAQS.added(section.driver) or DRIVERS[section.driver]
    with ExitStack() as stack:
        rts = stack.enter_context(closing(Rts(section.sync))).set if section.sync.port else None
        yield stack.enter_context(closing(Daq(driver, section, rts)))
