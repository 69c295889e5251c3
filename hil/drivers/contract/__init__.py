"""The tests that every driver must pass. Derive a test class from one, and give it a `section`."""

from hil.drivers.contract.daq import DaqContract
from hil.drivers.contract.supply import SupplyContract

__all__ = ["DaqContract", "SupplyContract"]
