"""What a run published over ZeroMQ, as an OSI trace: `.osi` for one message type, or `.mcap`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from google.protobuf import __version__ as protobuf_version
from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_sensordata_pb2 import SensorData

from hil.analysis.one_run import OneRun
from hil.base.errors import InputError, suggest
from hil.results.streams import STREAMS, Published, osi_trace, read_streams

TYPES: dict[str, Any] = {"dgps": HostVehicleData, "lanes": SensorData, "objects": SensorData}
_TRACE, _TRACE_VERSION = "net.asam.osi.trace", "3.8.0"


def choose_streams(
    run: OneRun, topics: Sequence[str], one_type: bool
) -> tuple[Published, list[str]]:
    """Those named or else all; and notes. With `one_type`, "all" prefers lanes and objects."""
    if not run.stored or STREAMS not in run.stored.record["files"]:
        raise InputError(
            f"{run.path}: it holds no OSI messages. Only a bench run that routes `streams` over "
            "ZeroMQ has them, and none of release 0.1.0. Export it as .mf4, .csv or .parquet."
        )
    published, notes = read_streams(run.stored.checked(STREAMS)), []
    for topic in topics:
        if topic not in published.messages:
            remedy = suggest(topic, published.messages)
            raise InputError(f"--stream {topic}: the run published no such stream. {remedy}")
    chosen = {topic: published.messages[topic] for topic in topics or published.messages}
    if one_type and len({TYPES[topic] for topic in chosen}) > 1:
        if topics:
            raise InputError(
                "--stream: an .osi file holds one type of message, and dgps has its own. "
                "Export dgps apart, or write an .mcap file."
            )
        del chosen["dgps"]
        notes.append("dgps has another type of message: export it with --stream dgps, or as .mcap")
    return replace(published, messages=chosen), notes


def write_osi(path: Path, published: Published) -> None:
    path.write_bytes(osi_trace(message for _, _, message in _in_order(published)))


def write_mcap(path: Path, published: Published, about: Mapping[str, str]) -> None:
    """OSI's multi-channel trace: a channel for each topic, timed by the messages' own stamps."""
    from mcap.writer import Writer
    from mcap_protobuf.schema import build_file_descriptor_set

    versions = {topic: _version(topic, own[0]) for topic, own in published.messages.items()}
    with path.open("wb") as file:
        writer, schemas, channels = Writer(file), {}, {}
        writer.start()
        required = {
            "version": _TRACE_VERSION,
            "min_osi_version": min(versions.values()),
            "max_osi_version": max(versions.values()),
            "min_protobuf_version": protobuf_version,
            "max_protobuf_version": protobuf_version,
        }
        writer.add_metadata(_TRACE, required | {"description": about["run"]})
        writer.add_metadata("adas-hil", {**about, "start_ns": str(published.start)})
        for topic, version in versions.items():
            if (kind := TYPES[topic]) not in schemas:
                schema = build_file_descriptor_set(kind).SerializeToString()
                schemas[kind] = writer.register_schema(
                    kind.DESCRIPTOR.full_name, "protobuf", schema
                )
            metadata = {
                f"{_TRACE}.channel.osi_version": version,
                f"{_TRACE}.channel.protobuf_version": protobuf_version,
            }
            channels[topic] = writer.register_channel(topic, "protobuf", schemas[kind], metadata)
        for stamp, topic, message in _in_order(published):
            writer.add_message(channels[topic], stamp, message, stamp)
        writer.finish()  # type: ignore[no-untyped-call]


def _version(topic: str, message: bytes) -> str:
    version = TYPES[topic].FromString(message).version
    return f"{version.version_major}.{version.version_minor}.{version.version_patch}"


def _in_order(published: Published) -> list[tuple[int, str, bytes]]:
    """Each message with its stamp in ns, and its topic."""
    return sorted(
        (stamp.seconds * 10**9 + stamp.nanos, topic, message)
        for topic, messages in published.messages.items()
        for message in messages
        for stamp in (TYPES[topic].FromString(message).timestamp,)
    )
