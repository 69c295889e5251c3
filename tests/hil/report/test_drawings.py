import math
import re

import numpy as np
import pytest

from evaluation import Channel, Trace
from evaluation.charts import Chart
from evaluation.geometry import Body, Footprint
from evaluation.results import Limit, Measurement
from hil.report.axes import LEFT, RIGHT
from hil.report.plot import draw_chart
from hil.report.quantities import figures
from hil.report.top_view import draw_top_view
from hil.report.words import words_in
from tests.evaluation.drift_traces import drift
from tests.hil.report.results_folders import Page

ENGLISH = words_in("en")


def points(path):
    return np.array(re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", path), float)


def test_one_sample_over_the_limit_survives_thinning():
    time = np.arange(200_001) / 1000
    values = np.random.default_rng(1).uniform(1, 2, time.size)
    values[123_457], values[50_001] = 4.0, -1.0
    page = Page(
        draw_chart(Chart("a", "m", {"a": Channel(time, values)}, {"x": 4.0, "y": -1.0}), ENGLISH)
    )
    curve = points(page.paths("curve c0")[0])
    assert len(curve) < 500
    assert curve[:, 1].min() == points(page.paths("limit l0")[0])[0, 1]
    assert curve[:, 1].max() == points(page.paths("limit l1")[0])[0, 1]
    peak = curve[curve[:, 1].argmin(), 0]
    assert (peak - LEFT) / (RIGHT - LEFT) == pytest.approx(123.457 / 200, abs=1e-3)


@pytest.mark.parametrize("seconds", [10, 600])
def test_a_limit_is_drawn_across_the_whole_chart(seconds):
    chart = Chart("a", "m", {"a": Channel.of([0, seconds], [0, 1])}, {"most": 0.5})
    limit = Page(draw_chart(chart, ENGLISH)).paths("limit l0")[0]
    assert limit.count("M") == 1
    assert points(limit)[:, 0] == pytest.approx([LEFT, RIGHT])


def test_no_line_is_drawn_through_what_was_not_measured():
    time = np.concatenate([np.arange(300), np.arange(400, 1000)]) / 100
    values = np.where((time > 6) & (time < 7), np.nan, np.sin(time))
    page = Page(draw_chart(Chart("a", "m", {"a": Channel(time, values)}), ENGLISH))
    assert page.paths("curve c0")[0].count("M") == 3


def test_a_warning_is_drawn_against_its_window():
    time = 100 + np.arange(1001) / 100
    flag = Channel(time, ((time >= 102.5) & (time < 105)) * 1.0)
    chart = Chart("a", "m", {"a": Channel(time, time)}, {}, {"w": (105, math.inf)}, ("dow", "elk"))
    page = Page(draw_chart(chart, ENGLISH, {"dow": flag}, span=(100, 110)))
    quarter = (RIGHT - LEFT) / 4
    assert re.match(rf"M{LEFT + quarter} \d+h{quarter}v", page.paths("flag")[0])
    assert re.match(rf"M{LEFT + 2 * quarter} \d+h{2 * quarter}v", page.paths("window")[0])
    assert "ELK" not in page.text  # not recorded, so it must not look quiet


@pytest.mark.parametrize("missing", [True, False], ids=["no samples", "NaN"])
def test_a_flag_is_not_shown_as_recorded_during_a_data_gap(missing):
    time = np.arange(1001) / 100
    lost = (time > 2.5) & (time < 5)
    flag = Channel(time, np.where(lost, np.nan, 0.0))
    chart = Chart("a", "m", {"a": Channel(time, time)}, flags=("dow",))
    page = Page(draw_chart(chart, ENGLISH, {"dow": flag.take(~lost) if missing else flag}))
    parts = np.array(re.findall(r"M([\d.]+) \d+h([\d.]+)", page.paths("recorded")[0]), float)
    quarter = (RIGHT - LEFT) / 4
    assert parts.tolist() == [[LEFT, quarter], [LEFT + 2 * quarter, 2 * quarter]]


def test_a_warning_or_a_window_outside_the_chart_is_not_drawn_at_its_edge():
    time = np.arange(1001) / 100
    chart = Chart("a", "m", {"a": Channel.of([5, 8], [0, 1])}, {}, {"w": (9, 10)}, ("dow",))
    page = Page(draw_chart(chart, ENGLISH, {"dow": Channel(time, (time < 2) * 1.0)}))
    assert (page.paths("flag"), page.paths("window")) == ([""], [""])


@pytest.mark.parametrize("values", [[], [1.0], [math.nan] * 2, [1e300, 1e300], [0, math.inf]])
def test_a_channel_with_next_to_nothing_still_gives_a_figure(values):
    channel = Channel.of(range(len(values)), values)
    chart = Chart("a", "m", {"a": channel}, {"b": channel, "c": 1.0}, flags=("a",))
    drawn = draw_chart(chart, ENGLISH, {"a": channel}, {"e": 0.0})
    assert Page(drawn).count("figure") == 1
    assert not re.search("nan|inf", drawn)


def test_without_a_pose_the_tyre_still_crosses_the_line_by_its_dtle():
    (view,) = draw_top_view(drift(lowest=-0.45), {}, ENGLISH)
    page = Page(view)
    left, right = (points(path)[:, 1] for path in page.paths("boundary")[:2])
    tyre = points(page.paths("curve c0")[0])[:, 1]
    assert np.ptp(left) == np.ptp(right) == 0
    metre = (right[0] - left[0]) / (1.9 + 1.8)  # both DTLEs, and the car between them
    assert (left[0] - tyre.min()) / metre == pytest.approx(0.45, abs=0.01)


def test_a_target_passing_on_the_left_is_drawn_to_scale_on_the_left():
    time = np.arange(1001) / 100
    values = {"speed": 0 * time, "tv1_x": 5 * time - 40, "tv1_y": 0 * time + 3}
    channels = {name: Channel(time, v) for name, v in values.items()}
    (view,) = draw_top_view(Trace(channels, Body(5, 2), {"tv1": Footprint(2, 1)}), {}, ENGLISH)
    ego, target = (points(Page(view).paths(f"body c{n}")[0]) for n in (0, 1))
    metre = np.ptp(ego[:, 0]) / 5
    assert np.ptp(ego[:, 1]) / metre == pytest.approx(2, abs=0.03)
    assert (ego[:, 1].min() - target[:, 1].max()) / metre == pytest.approx(1.5, abs=0.03)


def test_a_near_miss_is_not_rounded_onto_its_limit():
    shown = figures(Measurement(Limit("min_dtle", "m", low=-0.3), -0.30004))
    assert (shown.value, shown.margin) == ("−0.30004 m", "−0.00004 m")
