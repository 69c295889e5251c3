"""Runs made from formulas, and what their pages hold, read without a browser."""

import base64
import json
import re
import zlib

import numpy as np

from evaluation import Settings, judge
from evaluation.protocols.lane import LANE
from hil.bench.loop.recording import Recording, Traffic
from hil.report.view import write_view
from hil.results.run_folder import DrivenRun, write_run
from tests.evaluation.drift_traces import drift
from tests.hil.report.results_folders import make_folder


def stored(folder, trace=None, case="ldp-left", protocol=LANE, frames=(), **recorded):
    """A run's folder in a results folder. `frames` came from the ECU, on the bus `car`."""
    trace = drift(lowest=-0.45) if trace is None else trace
    make_folder(folder, {case: []}, protocol=protocol)
    recording = Recording(trace, Traffic(("car",) * bool(frames), (), frames), 1.7e9, **recorded)
    result = judge(protocol.case(case), trace, protocol.resolve(Settings()))
    result = recording.fault.overrule(result) if recording.fault else result
    run = folder / "runs" / protocol.id / case / "1"
    write_run(run, DrivenRun(protocol.id, case, 1, 1, recording, result))
    return run


class Held:
    def __init__(self, *runs, **options):
        self.path = write_view(*runs, **options)
        self.markup = self.path.read_text(encoding="utf-8")
        self.data = json.loads(self._script("data"))
        self._block = zlib.decompress(base64.b64decode(self._script("numbers")))
        self.text = " ".join(re.sub(r"<[^>]*>", " ", self.markup.split("<script")[0]).split())

    def _script(self, name):
        return re.search(f'id="{name}">([^<]*)', self.markup)[1]

    def numbers(self, place):
        start, rows, width = place
        steps = np.frombuffer(self._block, np.uint8, rows * width, start).reshape(width, rows)
        return steps.cumsum(axis=1, dtype=np.uint8).T.copy().view("<f8").ravel()

    def at(self, track, column, moment):
        return np.interp(
            moment, self.numbers(track["time"]).cumsum() / 1e6, self.numbers(track[column])
        )

    def signal(self, key, run=0):
        return next(each for each in self.data["runs"][run]["signals"] if each["key"] == key)

    def marks(self, *kinds):
        own = (mark for mark in self.data["runs"][0]["marks"] if mark["kind"] in kinds)
        return [(mark["time"], mark["end"], mark["text"]) for mark in own]
