import re
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from evaluation import Settings
from hil.campaign.drive import drive_case
from hil.campaign.plan import find_case
from hil.config.bench import load_bench
from hil.config.faults import FaultSection
from hil.config.wire_faults import wire_faults
from hil.loop.bench import Bench
from stimulus.scenario import Scenario, Start
from stimulus.vehicle import VEHICLES


class Brief(Scenario):
    """A run of `seconds`, at whose start the driver changes these controls."""

    def __init__(self, start=None, seconds=0.05, **changes):
        self.start, self.time_limit, self.changes = start or Start(0.0), seconds, changes

    def begin(self, world):
        world.controls.update(self.changes)

    def step(self, world, time, ecu):
        return False


def examples(page, language="yaml"):
    text = (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def drive(bench, case="ivista-lane/ldw-left", *faults):
    sections = [FaultSection(**fault) for fault in faults]
    return drive_case(bench, *find_case(case), Settings(), 1, faults=sections)


def brief(bench, case="", scenario=None, *faults):
    wired = wire_faults([FaultSection(**fault) for fault in faults], bench.config)
    return bench.drive(scenario or Brief(), VEHICLES["car"], 1, case, wired)


def sent(recording, frame_id):
    """Time and payload of each frame with this id."""
    ticks = recording.traffic.sent
    return [(time, f[3]) for time, frames in ticks for f in frames if f[1] == frame_id]


@pytest.fixture
def bench_of(tmp_path):
    """A bench from the text of its file."""

    def make(text):
        (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
        return stack.enter_context(closing(Bench(load_bench(tmp_path / "bench.yaml"))))

    with ExitStack() as stack:
        yield make


@pytest.fixture(scope="session")
def buttons():
    with closing(Bench(load_bench("virtual-buttons"))) as bench:
        yield bench


@pytest.fixture(scope="session")
def warned(buttons):
    """The recording and the result of a plain run of `ldw-left`."""
    return drive(buttons)
