"""A protocol in a Python file. Such a file is run only if the user names it, or a suite that does.

Nothing in a results folder can have one run: a folder only tells which file it was.
"""

import hashlib
import sys
import traceback
from dataclasses import fields
from pathlib import Path
from types import ModuleType

from evaluation.protocol import Protocol
from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, read_text
from hil.schema.catalogue import faults_of, protocols
from hil.schema.own.outline import outline_of
from hil.schema.own.protocol import FORMAT, DefinedBy, OwnProtocol

SUFFIX, NAME = ".py", "PROTOCOL"

_loaded: dict[str, OwnProtocol] = {}  # by the SHA-256 of the text, the latest last
_named: dict[str, OwnProtocol] = {}  # by id: those that stand in for any version of themselves


def load_file(path: Path) -> OwnProtocol:
    """Run the file, unless this process has run the same text. Raises InputError."""
    return load_code(read_text(path, MEGABYTE), str(path.resolve()))


def name_file(path: Path) -> None:
    """For `--protocol-file`. It is taken for a folder's protocol even if it has changed since."""
    protocol = load_file(path)
    _named[protocol.id] = protocol


def load_code(code: str, path: str) -> OwnProtocol:
    code = code.replace("\r\n", "\n")
    digest = hashlib.sha256(code.encode()).hexdigest()
    protocol = _loaded.pop(digest) if digest in _loaded else _protocol_in(code, path, digest)
    return _loaded.setdefault(digest, protocol)


def loaded() -> list[OwnProtocol]:
    return list(_loaded.values())


def at_hand(protocol_id: str, digest: str) -> OwnProtocol | None:
    """The protocol of a stored campaign, if the user has had its file run."""
    found = _named.get(protocol_id) or _loaded.get(digest)
    return found if found and found.id == protocol_id else None


def _protocol_in(code: str, path: str, digest: str) -> OwnProtocol:
    protocol = getattr(_run(code, path, f"adas_hil_protocol_{digest[:16]}"), NAME, None)
    if not isinstance(protocol, Protocol):
        raise InputError(f"{path}: it has no {NAME}. End it with `{NAME} = Protocol(...)`.")
    for fault in faults_of(protocol, protocols().values()):
        raise InputError(f"{path}: {fault}. Change that.")
    definition = {
        "format": FORMAT,
        "kind": DefinedBy.PYTHON,
        "path": path,
        "sha256": digest,
        "overall": protocol.overall is not None,
        "outline": outline_of(protocol),
    }
    own = {each.name: getattr(protocol, each.name) for each in fields(Protocol)}
    return OwnProtocol(**own, definition=definition, code=code)


def _run(code: str, path: str, name: str) -> ModuleType:
    """Its manoeuvres travel to the loop's process by the module's name, which the text decides."""
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    try:
        exec(compile(code, path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:  # a user's file may raise anything
        del sys.modules[name]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == path]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        said = error.msg if isinstance(error, SyntaxError) else error
        place = f"{path}:{line}" if line else path
        raise InputError(f"{place}: {type(error).__name__}: {said}. Fix the file.") from None
    return module
