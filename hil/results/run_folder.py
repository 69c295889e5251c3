"""One run's folder: `run.json`, `signals.mf4` and `can.blf`."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from evaluation.geometry import Body, Footprint
from evaluation.results import RunResult, Verdict
from evaluation.trace import Channel, Trace
from hil.base.errors import InputError
from hil.base.files import atomic
from hil.base.files.text import MEGABYTE, read_text
from hil.bench.loop.recording import BenchFault, Recording, TimingHealth
from hil.results.documents import Json, run_from_json, run_json

FORMAT = 1
RECORD, SIGNALS, TRAFFIC = "run.json", "signals.mf4", "can.blf"


@dataclass(frozen=True)
class DrivenRun:
    """A run that is ready to be stored."""

    protocol: str
    case: str
    number: int  # from 1, counting invalid runs and errors too
    seed: int
    recording: Recording
    result: RunResult
    values: Mapping[str, object] = field(default_factory=dict)  # that differ from the protocol's


def write_run(folder: Path, run: DrivenRun) -> None:
    """The folder appears whole or not at all."""
    from hil.results.signals import write_signals  # slow imports, for the writing process only
    from hil.results.traffic import write_traffic

    recording = run.recording
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    write_signals(partial / SIGNALS, recording.trace.channels, recording.started)
    write_traffic(partial / TRAFFIC, recording.traffic, recording.started)
    files = {path.name: _digest(path) for path in sorted(partial.iterdir())}
    record = json.dumps({**_record(run), "files": files}, indent=1)
    (partial / RECORD).write_text(record, encoding="utf-8")
    atomic.publish(partial, folder)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(run: DrivenRun) -> Json:
    recording, trace = run.recording, run.recording.trace
    return {
        "format": FORMAT,
        "protocol": run.protocol,
        "case": run.case,
        "number": run.number,
        "seed": run.seed,
        "values": run.values,
        "started": recording.started,
        "buses": recording.traffic.buses,
        "fault": recording.fault and asdict(recording.fault),
        "timing": asdict(recording.timing),
        "details": recording.details,
        "vehicle": trace.vehicle and asdict(trace.vehicle),
        "targets": {name: asdict(footprint) for name, footprint in trace.targets.items()},
        "pulsed": sorted(trace.pulsed),
        "unproven": sorted(trace.unproven),
        "time_accuracy": {
            name: c.time_accuracy for name, c in trace.channels.items() if c.time_accuracy
        },
        "result": run_json(run.result),
    }


def read_json(path: Path, newest: int) -> Json:
    """A stored JSON file of a format that this release knows."""
    try:
        stored: Json = json.loads(read_text(path, 20 * MEGABYTE))
        known = 1 <= stored["format"] <= newest
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: the file is damaged. Restore it from a copy.") from None
    if not known:
        raise InputError(
            f"{path}: format {stored['format']} is a later release's. Upgrade adas-hil."
        )
    return stored


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record = record = read_json(folder / RECORD, FORMAT)
        try:
            self.protocol: str = record["protocol"]
            self.case: str = record["case"]
            self.number: int = record["number"]
            self.result = run_from_json(record["result"])  # as judged when it was driven
            self.timing = TimingHealth(**record["timing"])
            fault = record["fault"]
            self.fault: BenchFault | None = fault and BenchFault(
                Verdict(fault["verdict"]), fault["reason"], fault["incident"]
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            raise self._damaged(RECORD) from None

    def verify(self) -> None:
        """Raise InputError if a file is no longer as it was written."""
        for name, digest in self.record.get("files", {}).items():
            path = self.folder / Path(name).name
            if not path.is_file() or _digest(path) != digest:
                raise self._damaged(name)

    def trace(self) -> Trace:
        from hil.results.signals import read_signals

        record = self.record
        try:
            channels = {
                name: Channel.of(time, values, time_accuracy=record["time_accuracy"].get(name, 0.0))
                for name, (time, values) in read_signals(self.folder / SIGNALS).items()
            }
        except Exception:  # asammdf raises all manner of things on a torn file
            raise self._damaged(SIGNALS) from None
        return Trace(
            channels,
            record["vehicle"] and Body(**record["vehicle"]),
            {name: Footprint(**size) for name, size in record["targets"].items()},
            frozenset(record["pulsed"]),
            frozenset(record["unproven"]),
            self.timing.lateness_max,
        )

    def _damaged(self, name: str) -> InputError:
        return InputError(
            f"{self.folder / name}: the file is missing or damaged. Restore it from a copy, or "
            "have `hil resume` drive the run again."
        )
