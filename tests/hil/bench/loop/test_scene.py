"""The road, the sensors' reports and the rejected frames that a run keeps for its page."""

from pathlib import Path

import numpy as np
import pytest

from evaluation import Footprint
from hil.results.scene import read_scene, write_scene
from stimulus import Target, TargetKind
from stimulus.road import Segment
from stimulus.scenario import Start
from tests.hil.brief_runs import Brief, brief

SAMPLE = Path(__file__).parents[2] / "results/added-1/scene.npz"
RADIUS = 200.0


class BeforeACurve(Brief):
    """At rest where a left curve begins, with a motorcycle 12 m behind the centre of gravity."""

    def begin(self, world):
        world.lay_road(self.start.lanes, [Segment(300, 1 / RADIUS, 1 / RADIUS)])
        world.add(Target(TargetKind.TWO_WHEELER, Footprint(2.0, 0.8), -12.0, 0.0))


def check(scene):
    east, north, heading = scene.road[130:180].T  # stations 0 to 98 m
    centre = east[0] - RADIUS * np.sin(heading[0]), north[0] + RADIUS * np.cos(heading[0])
    assert np.hypot(east - centre[0], north - centre[1]) == pytest.approx(RADIUS, abs=0.001)
    assert scene.about["kinds"] == {"tv1": "two_wheeler"}
    behind, ghost = (scene.reported[f"object_{slot}_x"].values[-1] for slot in (0, 1))
    assert behind == pytest.approx(-12 - scene.about["ego"]["cg_to_front"], abs=0.05)
    assert ghost == pytest.approx(25)
    assert scene.reported["object_1_x"].start == pytest.approx(0.2, abs=0.011)


def test_a_run_keeps_its_road_and_what_the_ecu_was_told(buttons, tmp_path):
    ghost = {"kind": "ghost", "x": 25, "at": 0.2}
    recording = brief(buttons, "", BeforeACurve(Start(0.0), 0.4), ghost)
    write_scene(tmp_path / "scene.npz", recording.scene)
    check(read_scene(tmp_path / "scene.npz"))


def test_a_stored_scene_of_format_1_is_read():
    check(read_scene(SAMPLE))


def test_a_list_that_is_not_sent_is_not_shown_as_told(bench_of):
    scene = brief(bench_of("extends: virtual-radars"), "", BeforeACurve(Start(0.0), 0.2)).scene
    assert "rear_left.object_0_x" in scene.reported and "object_0_x" not in scene.reported
