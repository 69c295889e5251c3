"""A simulated serial port with an RTS line and nothing else."""

from collections.abc import Callable

from hil.rig.simulated_instruments.scpi_server import SimulatedInstrument

SERIAL_URL = "rig://127.0.0.1:{}"


class SimulatedSerialPort(SimulatedInstrument):
    def __init__(self, drive: Callable[[bool], None]) -> None:
        super().__init__()
        self.handlers["RTS"] = lambda state: drive(state == "1")
