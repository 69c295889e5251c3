"""One run's folder: `run.json`, `signals.mf4`, `can.blf`, `daq.mf4` and `scene.npz`."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from evaluation.geometry import Body, Footprint
from evaluation.results import RunResult, Verdict
from evaluation.trace import Channel, Trace
from hil.base.errors import InputError
from hil.base.files import atomic
from hil.bench.loop.recording import BenchFault, Recording, TimingHealth
from hil.bench.loop.scene import Scene
from hil.devices.instruments.volts import volt_channels
from hil.results.documents import Json, run_from_json, run_json
from hil.results.scene import read_scene, write_scene
from hil.results.shapes import RunShape
from hil.results.stored_json import Damaged, content_digest, read_json

FORMAT = 1
RECORD, SIGNALS, TRAFFIC, VOLTS = "run.json", "signals.mf4", "can.blf", "daq.mf4"
SCENE = "scene.npz"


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


def is_run_number(name: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]{0,4}", name))


def refuse_run_folder(out: Path) -> None:
    """`out` is a file or a folder that is to be written."""
    place = Path(os.path.realpath(out))
    for each in (place, *place.parents):
        has = [os.path.isfile(each / name) for name in (RECORD, SIGNALS, TRAFFIC)]  # noqa: PTH113
        if sum(has) > 1:  # it may have lost one, and other programs write a `run.json` too
            raise InputError(f"--out {out}: a run's folder is never changed. Choose another place.")


def write_run(folder: Path, run: DrivenRun) -> str:
    """The folder appears whole or not at all. Returns the digest of its record."""
    from hil.results.signals import write_signals  # slow imports, for the writing process only
    from hil.results.traffic import write_traffic

    recording = run.recording
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    write_signals(partial / SIGNALS, recording.trace.channels, recording.started)
    write_traffic(partial / TRAFFIC, recording.traffic, recording.started)
    if recording.volts:
        write_signals(partial / VOLTS, volt_channels(recording.volts), recording.started, "V")
    if recording.scene:
        write_scene(partial / SCENE, recording.scene)
    files = {path.name: _digest(path) for path in sorted(partial.iterdir())}
    record = json.dumps({**_record(run), "files": files}, indent=1)
    (partial / RECORD).write_text(record, encoding="utf-8")
    atomic.publish(partial, folder)
    return content_digest(json.loads(record))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(run: DrivenRun) -> Json:
    recording, trace = run.recording, run.recording.trace
    databases = [
        {"bus": each.bus, "name": each.path.name, "sha256": each.sha256, "cluster": each.cluster}
        for each in recording.databases
    ]
    return {
        "format": FORMAT,
        "protocol": run.protocol,
        "case": run.case,
        "number": run.number,
        "seed": run.seed,
        "values": run.values,
        "started": recording.started,
        "buses": recording.traffic.buses,
        **({"databases": databases} if databases else {}),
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
        "daq": {
            name: {**volts.thresholds, "edges_left_out": volts.edges_left_out}
            for name, volts in recording.volts.items()
        },
        "result": run_json(run.result),
    }


class StoredRun:
    def __init__(self, folder: Path) -> None:
        """Raises Damaged unless its `run.json` is whole."""
        self.folder = folder
        self.record = record = read_json(folder / RECORD, FORMAT, RunShape)
        self.protocol: str = record["protocol"]
        self.case: str = record["case"]
        self.number: int = record["number"]
        self.result = run_from_json(record["result"])  # as judged when it was driven
        self.timing = TimingHealth(*(record["timing"][each.name] for each in fields(TimingHealth)))
        fault = record["fault"]
        self.fault: BenchFault | None = fault and BenchFault(
            Verdict(fault["verdict"]), fault["reason"], fault["incident"]
        )
        try:
            self._vehicle = None if record["vehicle"] is None else Body(**record["vehicle"])
            self._targets = {name: Footprint(**size) for name, size in record["targets"].items()}
        except (TypeError, ValueError):
            raise Damaged(folder / RECORD, "the file is damaged: a size is missing") from None

    @property
    def digest(self) -> str:
        return content_digest(self.record)

    def faults(self) -> Iterator[Damaged]:
        """One for each file that is no longer as it was written."""
        return filter(None, map(self._fault_of, self.record["files"]))

    def trace(self) -> Trace:
        """Raises Damaged unless the signals are those that were written with this record."""
        record = self.record
        return Trace(
            self._channels(SIGNALS),
            self._vehicle,
            self._targets,
            frozenset(record["pulsed"]),
            frozenset(record["unproven"]),
            self.timing.lateness_max,
        )

    def volts(self) -> dict[str, Channel]:
        """The DAQ's samples, as `volt_channels` names them. Raises Damaged like `trace`."""
        return self._channels(VOLTS) if VOLTS in self.record["files"] else {}

    def scene(self) -> Scene | None:
        """The road and the sensors' reports, if they were kept. Raises Damaged like `trace`."""
        return read_scene(self.checked(SCENE)) if SCENE in self.record["files"] else None

    def checked(self, file: str) -> Path:
        """Raises Damaged unless that file is as it was written."""
        if fault := self._fault_of(file):
            raise fault
        return self.folder / file

    def _channels(self, file: str) -> dict[str, Channel]:
        from hil.results.signals import read_signals

        path, accuracy = self.checked(file), self.record["time_accuracy"]
        try:
            return {
                name: Channel.of(time, values, time_accuracy=accuracy.get(name, 0.0))
                for name, (time, values) in read_signals(path).items()
            }
        except Exception:  # asammdf raises all manner of things
            raise Damaged(path, "the file is damaged") from None

    def _fault_of(self, name: str) -> Damaged | None:
        path = self.folder / Path(name).name
        try:
            if not path.is_file():
                return Damaged(path, "the file is missing")
            same = _digest(path) == self.record["files"].get(name)
        except OSError as error:
            return Damaged(path, f"the file cannot be read: {error.strerror}")
        return None if same else Damaged(path, "the file does not match its checksum")
