"""Run folders made from frames, and their exports read back with other people's readers."""

import csv
import hashlib
import math

import numpy as np
from arro3.io import read_parquet
from asammdf import MDF

from evaluation.results import RunResult, Verdict
from evaluation.trace import Channel, Trace
from hil.bench.loop.recording import Recording, Traffic
from hil.devices.canbus.database_file import DatabaseFile
from hil.results.kept_files import KeptFiles
from hil.results.run_folder import DrivenRun, write_run
from tests.hil.report.results_folders import make_folder

STARTED = 1_741_082_400.123456
SPEED = Trace({"speed": Channel.of([0, 0.01, 0.02], [20, math.nan, 20.5])})


def stored(tmp_path, databases, received, sent=(), trace=SPEED, **traffic):
    """`databases` has a file for each bus. Returns the run's folder."""
    top = make_folder(tmp_path / "night", {})
    digests = {str(p): hashlib.sha256(p.read_bytes()).hexdigest() for p in databases.values()}
    KeptFiles(top).keep(digests)
    files = [DatabaseFile(bus, path, digests[str(path)]) for bus, path in databases.items()]
    frames = Traffic(tuple(databases), sent, received, **traffic)
    recording = Recording(trace, frames, STARTED, databases=files)
    run = DrivenRun("ivista-lane", "ldw-left", 1, 1, recording, RunResult(Verdict.PASS, ""))
    write_run(folder := top / "runs/ivista-lane/ldw-left/1", run)
    return folder


def samples_in(path):
    """By name, the time and value of each sample that the file holds."""
    if path.suffix == ".mf4":
        with MDF(path) as mdf:
            signals = [mdf.get(group=g, index=i, raw=True) for g, i in _places(mdf)]
        found = {
            s.name: zip(s.timestamps.tolist(), s.samples.tolist(), strict=True) for s in signals
        }
    else:
        columns = _csv_columns(path) if path.suffix == ".csv" else _parquet_columns(path)
        time = columns.pop("time")
        found = {name: zip(time, own, strict=True) for name, own in columns.items()}
    return {
        name: [(t, v) for t, v in own if v is not None and not np.isnan(float(v))]
        for name, own in found.items()
    }


def _places(mdf):
    return [(g, i) for g, group in enumerate(mdf.groups) for i in range(1, len(group.channels))]


def _csv_columns(path):
    def number(cell):
        return None if not cell else int(cell) if cell.lstrip("-").isdigit() else float(cell)

    with path.open(newline="", encoding="utf-8-sig") as file:
        columns = zip(*csv.reader(file), strict=True)
        return {heading.partition(" [")[0]: list(map(number, cells)) for heading, *cells in columns}


def _parquet_columns(path):
    table = read_parquet(str(path)).read_all()
    return {name: table[name].to_pylist() for name in table.column_names}
