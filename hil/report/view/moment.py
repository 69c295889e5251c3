"""The moment that decided a run, at which its page opens."""

import re
from collections.abc import Iterator

import numpy as np

from evaluation.charts import Chart
from evaluation.results import Measurement, RunResult, Verdict
from evaluation.trace import Channel
from hil.report.view.run import ViewedRun


def deciding_moment(run: ViewedRun) -> float:
    """On the trace's clock."""
    trace = run.trace
    return min(max(next(_candidates(run)), trace.start), trace.end)


def deciding(result: RunResult) -> list[Measurement]:
    """What is outside its limit; failing that, the marginal ones or else the leading one."""
    own = list(result.measurements.values())
    if missed := [m for m in (*own, *result.tolerances.values()) if not m.ok]:
        return missed
    return [m for m in own if m.marginal] or own[:1] if result.verdict is Verdict.PASS else []


def _candidates(run: ViewedRun) -> Iterator[float]:
    """The surest first."""
    result, trace = run.result, run.trace
    if run.record.get("fault") and result.verdict is Verdict.ERROR:
        yield from run.details.get("cut", {}).values()
        yield from (each["time"] for each in run.details.get("rejected", ()) if each["time"] >= 0)
        yield trace.end  # the bench ends a run as soon as it cannot go on
    if "contact" in result.events:
        yield result.events["contact"]
    for measurement in deciding(result):
        yield from moments_of(measurement, run)
    failed = (step for step in run.details.get("steps", ()) if step.get("failed"))
    yield from (step.get("ended", step["time"]) for step in failed)
    if said := re.search(r"\b(?:at|from) (\d+\.\d+) s\b", result.reason):
        yield trace.start + float(said[1])
    if result.verdict is Verdict.FAIL:  # what was due did not come
        windows = (span for chart in run.charts for span in chart.windows.values())
        yield from (end for _, end in windows if np.isfinite(end))
    yield from sorted(result.events.values(), reverse=True)
    yield trace.start if result.verdict is Verdict.PASS else trace.end


def moments_of(measurement: Measurement, run: ViewedRun) -> Iterator[float]:
    """When it may have been taken, the surest first."""
    limit, events = measurement.limit, run.result.events
    if limit.name in events:
        yield events[limit.name]
    for chart in run.charts:
        window = chart.windows.get(limit.name)
        if window and limit.unit == "s" and limit.high is not None and np.isfinite(window[1]):
            yield window[1] - limit.high + measurement.value  # the window ends at the limit
    yield from (time for name, time in events.items() if limit.name.startswith(f"{name}_"))
    for sign in (1, -1):  # a limit on a size leaves out the sign
        for curve in _curves(measurement, run):
            yield from _when_equal(curve, sign * measurement.value)


def shows(chart: Chart, measurement: Measurement) -> bool:
    return measurement.limit.name in (chart.name, *chart.curves, *chart.limits, *chart.windows)


def _curves(measurement: Measurement, run: ViewedRun) -> Iterator[Channel]:
    limit = measurement.limit

    for chart in sorted(run.charts, key=lambda chart: not shows(chart, measurement)):
        if chart.unit == limit.unit:
            yield from chart.curves.values()
    if limit.name in run.trace:
        yield run.trace[limit.name]


def _when_equal(curve: Channel, value: float) -> list[float]:
    """An extreme is one of the samples."""
    hits = np.isclose(curve.values, value, rtol=1e-9, atol=1e-12)
    return [] if hits.all() else [float(time) for time in curve.time[hits][:1]]
