"""The samples that are kept of a line, and those that are shown while it is sampled."""

import numpy as np
import pytest

from hil.devices.instruments.daq_drivers import open_daq
from hil.devices.instruments.edges import find_edges
from hil.devices.instruments.sync import ClockFit
from hil.devices.instruments.volts import MOST_SAMPLES, keep_volts, volt_channels
from hil.schema.bench.instruments import LineSection
from tests.hil.devices.instruments.wired import SETUPS, capture

RATE, LINE = 10_000, LineSection(input=1, on_volts=2, off_volts=1)


def kept(volts, start=0.0):
    volts = np.asarray(volts, np.float32)
    return keep_volts(volts, LINE, find_edges(volts, LINE, RATE).at, ClockFit(0, 0, RATE, 0), start)


def test_another_threshold_can_be_tried_on_a_slow_edge():
    time = np.arange(2 * RATE) / RATE
    line = kept(5 * (1 - np.exp(-np.maximum(time - 1.2, 0) / 0.01)), start=1.0).at_edges
    assert len(line) == 0.05 * RATE
    crossing = line.time[np.argmax(line.values >= 4)]
    assert crossing == pytest.approx(0.2 + 0.01 * np.log(5), abs=1 / RATE)


def test_a_line_that_never_reaches_its_threshold_shows_how_near_it_came():
    volts = np.zeros(RATE)
    volts[6_000:7_000] = 1.75
    channels = volt_channels({"ldw": kept(volts)})
    assert set(channels) == {"ldw_volts_min", "ldw_volts_max"}
    highest = channels["ldw_volts_max"]
    assert highest.time[highest.values == 1.75] == pytest.approx([0.6, 0.65])


def test_of_a_chattering_line_the_first_edges_of_the_run_are_kept_and_the_rest_counted():
    line = kept(5 * (np.arange(100 * RATE) // 1000 % 2), start=20.0)  # 999 edges, 0.1 s apart
    assert len(line.at_edges) == MOST_SAMPLES
    assert line.edges_left_out == 999 - 400
    assert line.at_edges.time[0] == pytest.approx(-0.025)


@pytest.mark.parametrize("setup", SETUPS)
def test_every_daq_keeps_both_levels_around_an_edge(wire_daq, setup):
    rig = wire_daq(setup)
    with open_daq(rig.section) as daq:
        line = capture(rig, daq).volts["ldw_left"].at_edges
    before, after = (line.values[abs(line.time - 0.7345 - side) < 0.01] for side in (-0.011, 0.011))
    assert before.max() < 1 and after.min() > 2


@pytest.mark.parametrize(("setup", "streams"), [("u2300a", True), ("daq970a", False)])
def test_only_a_streaming_daq_has_samples_before_its_end(wire_daq, setup, streams):
    rig, seen = wire_daq(setup), []
    with open_daq(rig.section) as daq:
        capture(rig, daq, lambda: seen.append(daq.latest))
    if streams:  # ldw_right rests at 3 V, and ldw_left at 0 V
        assert np.median(seen[0], axis=0)[:2] == pytest.approx([3, 0], abs=0.1)
    else:
        assert seen == [None]
