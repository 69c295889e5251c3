"""From a stored definition back to its protocol. No code is run for that."""

from collections.abc import Mapping
from typing import Any

from hil.base.errors import InputError
from hil.base.files.document import Document, Origin
from hil.schema.own.cases import protocol_of_cases
from hil.schema.own.outline import BY_TESTS, from_outline
from hil.schema.own.protocol import FORMAT, DefinedBy, OwnProtocol
from hil.schema.own.python_file import at_hand

#: The folder, in a campaign's, with a copy of each Python file for people to read.
CODE_FOLDER = "protocols"


def stored_protocol(protocol_id: str, definition: Mapping[str, Any], where: object) -> OwnProtocol:
    """Raises InputError; or KeyError, TypeError or ValueError if the definition is damaged."""
    if definition["format"] > FORMAT:
        raise InputError(f"{where}: {protocol_id} is a later release's. Upgrade adas-hil.")
    if DefinedBy(definition["kind"]) is DefinedBy.CASES:
        cases = {each["id"]: each["case"] for each in definition["cases"]}
        document = Document({}, {(): Origin(str(where))})
        return protocol_of_cases(
            protocol_id, str(definition["title"]), cases, definition["vehicle"], document
        )
    if DefinedBy(definition["kind"]) is DefinedBy.TESTS:
        return from_outline(protocol_id, definition, BY_TESTS)
    if protocol := at_hand(protocol_id, definition["sha256"]):
        return protocol
    why = (
        "its rules are Python code, which is never run from a results folder. If you trust the "
        f"file, name it with --protocol-file. There is a copy in {CODE_FOLDER}/{protocol_id}.py"
    )
    if definition["overall"]:  # without those, points and even the cases to drive would be wrong
        raise InputError(f"{where}: {protocol_id} has rules that span cases, and {why}.")
    return from_outline(protocol_id, definition, why)
