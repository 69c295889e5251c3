"""Serving the rig's simulated instruments in place of those that a bench file names."""

import re

from hil.base.errors import InputError
from hil.rig.rig import Rig
from hil.rig.simulated_instruments.daq import SERIAL_URL, SimulatedSerialPort
from hil.rig.simulated_instruments.scpi_server import RESOURCE, ScpiServer, SimulatedInstrument
from hil.schema.bench.file import BenchFile
from hil.schema.bench.instruments import InstrumentSection


def serve_instruments(file: BenchFile, rig: Rig, free_ports: bool) -> BenchFile:
    """Returns the bench file with the addresses that lead to them."""
    addresses: dict[str, object] = {}
    if file.daq and rig.daq:
        daq = _stand_in(rig.daq, file.daq, free_ports)
        if port := file.daq.sync.port:
            number = 0 if free_ports else _port_of(port, SERIAL_URL)
            server = ScpiServer(SimulatedSerialPort(rig.daq.drive_sync), number)
            sync = file.daq.sync.model_copy(update={"port": SERIAL_URL.format(server.port)})
            daq = daq.model_copy(update={"sync": sync})
        addresses["daq"] = daq
    if file.supply and rig.supply:
        addresses["supply"] = _stand_in(rig.supply, file.supply, free_ports)
    return file.model_copy(update=addresses)


def _stand_in(
    simulated: SimulatedInstrument, section: InstrumentSection, free_port: bool
) -> InstrumentSection:
    """Serve an instrument, and return the section with the address that leads to it."""
    server = ScpiServer(simulated, 0 if free_port else _port_of(section.resource, RESOURCE))
    return section.model_copy(
        update={"resource": server.resource, "visa_library": "@py", "line_end": "lf"}
    )


def _port_of(address: str, form: str) -> int:
    pattern = re.escape(form.format("PORT")).replace("PORT", r"(\d{1,5})").replace("IP", r"IP\d*")
    match = re.fullmatch(pattern, address, re.IGNORECASE)
    if not match or int(match[1]) > 65535:
        raise InputError(f"the rig cannot stand in for {address}. Use {form.format('PORT')}.")
    return int(match[1])
