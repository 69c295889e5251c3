"""The DAQs that the rig simulates, by driver."""

from hil.rig.simulated_instruments.daq import SimulatedDaq
from hil.rig.simulated_instruments.daq970a import SimulatedDAQ970A
from hil.rig.simulated_instruments.infiniivision import SimulatedInfiniiVision
from hil.rig.simulated_instruments.u2300a import SimulatedU2300A

SIMULATED_DAQS: dict[str, type[SimulatedDaq]] = {
    "u2300a": SimulatedU2300A,
    "daq970a": SimulatedDAQ970A,
    "infiniivision": SimulatedInfiniiVision,
}
