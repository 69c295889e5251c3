"""Signals that the user picks, decoded from a snapshot's frames."""

import cantools
import pytest

from hil.base.errors import InputError
from hil.base.shipped import DBC
from hil.campaign.execution.snapshot import Snapshot
from hil.console.model.picked import SignalChoice
from hil.console.widgets.picked import PickedSignals
from hil.results.folder import ResultsFolder

MOTION = cantools.database.load_file(DBC / "vehicle.dbc").get_message_by_name("Motion")


@pytest.fixture
def choice(driven):
    return SignalChoice(driven)


@pytest.fixture
def shot(driven):
    """A snapshot with frames of Motion, each as its age and its speed."""
    buses = ResultsFolder(driven).campaign["bench"]["resolved"]["buses"].values()
    bus = next(n for n, each in enumerate(buses) if "vehicle.dbc" in each["dbc"])
    rest = {signal.name: 0 for signal in MOTION.signals}

    def made(time, *motions, run="runs/a/b/1", bus=bus):
        frames = [
            (age, (bus, MOTION.frame_id, 0, MOTION.encode(rest | {"Speed": speed})))
            for age, speed in motions
        ]
        return Snapshot(run, 0, time, {}, [], (), {"speed": 20.0}, {}, {}, {}, 0, {}, frames)

    return made


def test_the_newest_frame_is_shown_and_an_old_one_with_its_age(choice, shot):
    signals = PickedSignals(choice, choice.pick(["Motion.Speed", "speed", "Warnings.LdwLeft"]))
    signals.take(shot(1.0, (0.0, 50), (0.02, 49)))
    assert signals.text().plain.splitlines() == [
        "Motion.Speed 50 km/h",
        "speed 72 km/h",
        "Warnings.LdwLeft not seen in this run",
    ]
    signals.take(shot(4.0, (2.0, 51)))
    assert "Motion.Speed 51 km/h 2 s ago" in signals.text().plain
    (curve,) = signals.charts(0.0)[0].curves.values()
    assert (curve.time.tolist(), curve.values.tolist()) == ([1, 4], [50, 51])


def test_nothing_is_shown_from_an_earlier_run_or_from_another_bus(choice, shot):
    signals = PickedSignals(choice, choice.pick(["Motion.Speed"]))
    signals.take(first := shot(1.0, (0.0, 50)))
    signals.take(shot(None, (0.0, 50), run="runs/a/b/2", bus=1 - first.frames[0][1][0]))
    assert signals.text().plain == "Motion.Speed not seen in this run"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Motion.Sped", "Motion.Speed"), ("dtle_lft", "dtle_left"), ("LdwLeft", "Warnings.LdwLeft")],
)
def test_a_wrong_name_gives_the_nearest(choice, typed, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        choice.pick([typed])
