from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from hil.rig.harness import Harness
from hil.rig.simulated_instruments.daq import SERIAL_URL, SimulatedSerialPort
from hil.rig.simulated_instruments.daqs import SIMULATED_DAQS
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.schema.bench.rig import RigSection
from tests.hil.devices.instruments.wired import SETUPS, section_of


@pytest.fixture
def wire_daq():
    with ExitStack() as stack:

        def wire(setup, **keys):
            rig = SimpleNamespace(now=0)
            rig.harness = Harness(section_of(setup, **keys), {}, ())
            keys = SETUPS[setup] | keys
            clock = RigSection(daq_offset_ms=23, daq_drift_ppm=-700)
            rig.simulated = SIMULATED_DAQS[keys["driver"]](
                rig.harness, clock, lambda: rig.now / 1e9
            )
            rig.simulated.begin(seed=1, lockstep=True)
            if "port" in keys["sync"]:
                rig.port = SimulatedSerialPort(rig.simulated.drive_sync)
                server = stack.enter_context(closing(ScpiServer(rig.port)))
                keys["sync"] = keys["sync"] | {"port": SERIAL_URL.format(server.port)}
            server = stack.enter_context(closing(ScpiServer(rig.simulated)))
            rig.section = section_of(setup, resource=server.resource, **keys)
            return rig

        yield wire
