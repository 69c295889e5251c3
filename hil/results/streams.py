"""`osi.zip`: the OSI messages that a run published, byte for byte, as a trace for each topic."""

import json
import struct
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hil.base.errors import InputError
from hil.results import deflate

FORMAT = 1
STREAMS, _ABOUT = "osi.zip", "about.json"
_LENGTH = struct.Struct("<L")


@dataclass(frozen=True)
class Published:
    start: int  # T0 in the messages' own time stamps, ns
    messages: dict[str, list[bytes]]  # by topic, in the order sent


def osi_trace(messages: Iterable[bytes]) -> bytes:
    """OSI's `.osi` format: each message behind its length."""
    return b"".join([_LENGTH.pack(len(message)) + message for message in messages])


def write_streams(path: Path, start: int, parts: Iterable[tuple[bytes, bytes]]) -> None:
    by_topic: dict[str, list[bytes]] = {}
    for topic, message in parts:
        by_topic.setdefault(topic.decode(), []).append(message)
    members = {_ABOUT: json.dumps({"format": FORMAT, "start_ns": start}).encode()}
    members |= {f"{topic}.osi": osi_trace(messages) for topic, messages in by_topic.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():  # with no date, so that equal runs give equal files
            info = zipfile.ZipInfo(name)
            info.compress_type, info.file_size = zipfile.ZIP_DEFLATED, len(content)
            with archive.open(info, "w") as member:
                # zipfile offers no choice of library. Should it rename this, it uses its own.
                quick = deflate.library.compressobj(deflate.LEVEL, wbits=-15)
                member._compressor = quick  # type: ignore[attr-defined]
                member.write(content)


def read_streams(path: Path) -> Published:
    """Of a file that matches its checksum."""
    with zipfile.ZipFile(path) as archive:
        about = json.loads(archive.read(_ABOUT))
        if (number := about["format"]) > FORMAT:
            raise InputError(f"{path}: format {number} is a later release's. Upgrade adas-hil.")
        names = (name for name in archive.namelist() if name != _ABOUT)
        messages = {Path(name).stem: list(_messages(archive.read(name))) for name in names}
    return Published(about["start_ns"], messages)


def _messages(trace: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(trace):
        first = at + _LENGTH.size
        at = first + _LENGTH.unpack_from(trace, at)[0]
        yield trace[first:at]
