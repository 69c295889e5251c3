"""The bench file's `vehicle`: a built-in one, changed or not."""

from dataclasses import asdict

from hil.errors import suggest
from hil.files.document import Document
from stimulus.vehicle import VEHICLES


def expand_vehicle(document: Document) -> Document:
    """Fill in `vehicle: van`, or `vehicle: {base: van, mass: 2400}`, from the built-in values."""
    written = document.data.get("vehicle")
    if not isinstance(written, str | dict):
        return document
    changes = {"base": written} if isinstance(written, str) else dict(written)
    base = str(changes.pop("base", "car"))
    if base not in VEHICLES:
        cure = suggest(base, VEHICLES)
        raise document.error(("vehicle", "base"), f'there is no built-in vehicle "{base}". {cure}')
    values = asdict(VEHICLES[base])
    if isinstance(changes.get("width"), int | float):  # the tyres move out with the body
        values["tyre_span"] += changes["width"] - values["width"]
    built_in = Document({**document.data, "vehicle": values}, document.origins)
    return built_in.overlaid(Document({"vehicle": changes}, {}))
