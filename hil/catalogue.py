"""The protocols that can be run and scored, by id."""

from functools import cache

from evaluation.protocol import Protocol
from evaluation.protocols import BUILT_IN
from hil.errors import InputError, suggest


@cache
def protocols() -> dict[str, Protocol]:
    return {protocol.id: protocol for protocol in BUILT_IN}


def find_protocol(protocol_id: str, where: object) -> Protocol:
    if protocol_id not in protocols():
        cure = suggest(protocol_id, protocols())
        raise InputError(f'{where}: there is no protocol "{protocol_id}". {cure}')
    return protocols()[protocol_id]
