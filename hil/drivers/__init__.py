"""What a package needs to add a DAQ or a supply. `hil.drivers.contract` has the tests for it."""

from hil.devices.instruments.interface import DaqDriver, SupplyDriver
from hil.devices.instruments.scpi import Scpi
from hil.schema.bench.instruments import DaqSection, SupplySection
from hil.schema.drivers import DaqModel, SupplyModel

__all__ = [
    "DaqDriver",
    "DaqModel",
    "DaqSection",
    "Scpi",
    "SupplyDriver",
    "SupplyModel",
    "SupplySection",
]
