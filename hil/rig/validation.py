"""Checking what a bench file asks of the virtual rig."""

from hil.base.errors import suggest
from hil.base.files.document import Document
from hil.rig.ecu.reference import DEFECTS, TUNING
from hil.rig.simulated_instruments.daqs import SIMULATED_DAQS
from hil.rig.simulated_instruments.supplies import SIMULATED_SUPPLIES
from hil.schema.bench.file import BenchFile
from hil.schema.bench.rig import RigSection


def check_rig(section: RigSection, document: Document) -> None:
    for key, noun, known in (("defects", "defect", DEFECTS), ("tuning", "value", TUNING)):
        for name in sorted(set(getattr(section, key)) - known.keys()):
            message = f'the virtual ECU has no {noun} "{name}". {suggest(name, known)}'
            raise document.error(("rig", key), f"rig.{key}: {message}")


def check_simulations(file: BenchFile, document: Document) -> None:
    """A pass with another instrument in its place would seem to prove the driver."""
    for key, simulated in (("daq", SIMULATED_DAQS), ("supply", SIMULATED_SUPPLIES)):
        if (section := getattr(file, key)) and section.driver not in simulated:
            raise document.error(
                (key, "driver"),
                f"the virtual rig does not simulate the driver {section.driver}. Set `rig: null` "
                f"to use the real instrument, or choose from {', '.join(simulated)}.",
            )
