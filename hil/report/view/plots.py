"""The plots with which a page opens: what the rule judged, then what the ECU did."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from evaluation.channels import DRIVER_FLAGS, GATES, REQUEST_FLAGS, can_copy
from evaluation.results import Verdict
from evaluation.trace import Channel, Trace
from hil.report.quantities import shown_unit
from hil.report.view.arrays import Arrays
from hil.report.view.moment import deciding, shows
from hil.report.view.run import ViewedRun
from hil.report.view.signals import chart_keys, is_flag
from hil.report.words import Words

Json = dict[str, Any]


def opening_rows(
    run: ViewedRun, others: Sequence[Trace], arrays: Arrays, origin: float, words: Words
) -> list[Json]:
    """A row has the `keys` of its signals, or else a `window`. `others` are laid over `run`."""
    trace, traces = run.trace, (run.trace, *others)
    rows = [*_missed_tolerances(run, words), *_judged(run, arrays, origin, words)]
    names = dict.fromkeys(name for each in traces for name in each.channels)
    changing = [name for name in names if any(_changes(each, name) for each in traces)]
    flags = [name for name in changing if is_flag(name) and not name.endswith(can_copy(""))]
    flags.sort(key=lambda name: name not in DRIVER_FLAGS)
    groups = [
        *([name] for name in trace.channels if _is_judged_signal(name)),
        *([name] for name in flags if name not in REQUEST_FLAGS),
        *([name] for name in GATES if name in changing),
        [name for name in names if re.fullmatch(r"(tv\d+_)?speed", name)][:4],
    ]
    if not run.charts:
        motion = (("dtle_left", "dtle_right"), ("accel_x",), ("tv1_x",))
        groups += [[name for name in group if name in changing] for group in motion]
    drawn = {key.rpartition(":")[2] for row in rows for key in row.get("keys", ())}
    rows += [{"keys": keys} for keys in groups if not drawn.issuperset(keys)]
    rows[:0] = _blamed_lines(run)
    keys_of = [row.get("keys") for row in rows]  # two charts may name the same flag
    return [row for n, row in enumerate(rows) if "window" in row or row["keys"] not in keys_of[:n]]


def _is_judged_signal(name: str) -> bool:
    """A bus signal is among the channels only if a check read it."""
    return "." in name


def _changes(trace: Trace, name: str) -> bool:
    return name in trace and bool(np.diff(trace[name].measured().values).any())


def _blamed_lines(run: ViewedRun) -> Iterator[Json]:
    """The volts show whether a line was dead, or only short of its threshold."""
    if run.volts and run.result.verdict is not Verdict.PASS:
        named = re.findall(r"\w+", run.result.reason)
        yield from ({"keys": [f"daq:{n}"]} for n in run.record.get("daq", {}) if n in named)


def _missed_tolerances(run: ViewedRun, words: Words) -> Iterator[Json]:
    for name, tolerance in run.result.tolerances.items():
        if not tolerance.ok and name in run.trace:
            limit = tolerance.limit
            size = shown_unit(name, limit.unit)[1]
            bounds = [bound / size for bound in (limit.low, limit.high) if bound is not None]
            limits = [{"label": words("Tolerance"), "level": bound} for bound in bounds]
            yield {"keys": [name], "limits": limits}


def _judged(run: ViewedRun, arrays: Arrays, origin: float, words: Words) -> Iterator[Json]:
    """The chart of what decided the run comes first."""
    trace, decided = run.trace, deciding(run.result)
    keyed = list(zip(run.charts, chart_keys(run.charts), strict=True))
    keyed.sort(key=lambda each: not any(shows(each[0], measurement) for measurement in decided))
    for chart, key in keyed:
        size, limits = shown_unit(chart.name, chart.unit)[1], list[Json]()
        for name, limit in chart.limits.items():
            label = {"label": words("Limit: {}", words.name(name))}
            if isinstance(limit, Channel):
                limits.append(label | arrays.channel(limit, origin, size))
            elif np.isfinite(limit):
                limits.append(label | {"level": limit / size})
        if keys := [key + name for name in chart.curves]:
            yield {"title": words.name(chart.name), "keys": keys, "limits": limits}
        for name, window in chart.windows.items():
            span = np.nan_to_num(window, posinf=trace.end, neginf=trace.start) - origin
            yield {"title": words.window(name), "window": span.tolist()}
        yield from ({"keys": [name]} for name in chart.flags if name in trace)
