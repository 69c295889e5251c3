"""Opening the DAQ that a bench file names."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from hil.devices.instruments.daq import Daq
from hil.devices.instruments.daq970a import DAQ970A
from hil.devices.instruments.rts import Rts
from hil.devices.instruments.scpi import Scpi
from hil.devices.instruments.u2300a import U2300A
from hil.schema.bench.instruments import DaqSection

DRIVERS: dict[str, type[U2300A | DAQ970A]] = {"u2300a": U2300A, "daq970a": DAQ970A}


@contextmanager
def open_daq(section: DaqSection) -> Iterator[Daq]:
    driver = DRIVERS[section.driver]
    with ExitStack() as stack:
        scpi = stack.enter_context(closing(Scpi(section, "DAQ", driver.MODELS)))
        rts = stack.enter_context(closing(Rts(section.sync))).set if section.sync.port else None
        yield stack.enter_context(closing(driver(scpi, section, rts)))
