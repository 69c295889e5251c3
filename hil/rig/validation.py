"""Checking what a bench file asks of the virtual ECU."""

from hil.base.errors import suggest
from hil.base.files.document import Document
from hil.rig.ecu.reference import DEFECTS, TUNING
from hil.schema.bench.rig import RigSection


def check_rig(section: RigSection, document: Document) -> None:
    for key, noun, known in (("defects", "defect", DEFECTS), ("tuning", "value", TUNING)):
        for name in sorted(set(getattr(section, key)) - known.keys()):
            message = f'the virtual ECU has no {noun} "{name}". {suggest(name, known)}'
            raise document.error(("rig", key), f"rig.{key}: {message}")
