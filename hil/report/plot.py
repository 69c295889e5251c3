"""A chart as inline SVG: curves and limits over time, with windows and flags beneath."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from evaluation.alerts import Interval, merge, pulses
from evaluation.charts import Chart
from evaluation.trace import Channel, Span
from hil.report.axes import LEFT, RIGHT, WIDTH, Scale, gaps_of, line
from hil.report.markup import render
from hil.report.quantities import number, shown_unit
from hil.report.words import Words

TOP, HEIGHT, LANE = 32, 130, 14  # pixels: above the curves, of the curves, of a flag
MARK = 14  # the width of an event's numbered mark


@dataclass(frozen=True)
class Stroke:
    label: str
    style: str  # its class in the style sheet
    path: str


@dataclass(frozen=True)
class Lane:
    """A flag or a window: where it was on, in pixels."""

    label: str
    style: str
    y: float
    spans: list[tuple[float, float]]
    recorded: str = ""  # a path along the time for which there is data


def numbered(events: Mapping[str, float]) -> list[tuple[int, str, float]]:
    """Events in the order of time, numbered as every drawing of their run marks them."""
    ordered = sorted(events.items(), key=lambda event: event[1])
    return [(index + 1, name, moment) for index, (name, moment) in enumerate(ordered)]


def spread_out(pixels: list[float]) -> list[float]:
    """Places for marks at rising `pixels`, moved apart where they would cover each other."""
    places: list[float] = []
    for pixel in pixels:
        places.append(max(pixel, places[-1] + MARK) if places else pixel)
    return [
        round(min(place, RIGHT - MARK * (len(places) - 1 - index)), 1)
        for index, place in enumerate(places)
    ]


def draw_chart(
    chart: Chart,
    words: Words,
    channels: Mapping[str, Channel] | None = None,
    events: Mapping[str, float] | None = None,
    span: Span | None = None,
    origin: float | None = None,
) -> Markup:
    """A `<figure>`. The chart's flags are looked up in `channels`.

    With `span`, the time axis covers just that and counts from its start, or from `origin`.
    """
    flags = {name: channels[name] for name in chart.flags if channels and name in channels}
    unit, size = shown_unit(chart.name, chart.unit)
    if origin is None:
        origin = span[0] if span else 0.0
    times = [np.array(span)] if span else [c.time for c in (chart.curves or flags).values()]
    across = Scale.around((time - origin for time in times), LEFT, RIGHT)
    ends = np.array([across.low, across.high]) + origin
    limits = {
        name: limit.between(*ends) if isinstance(limit, Channel) else Channel.of(ends, [limit] * 2)
        for name, limit in chart.limits.items()
    }
    bottom = TOP + (HEIGHT if chart.curves else 0)
    drawn = (*chart.curves.values(), *limits.values())
    up = Scale.around((channel.values / size for channel in drawn), bottom, TOP, pad=0.08)

    def path(channel: Channel) -> str:
        x = across(channel.time - origin).clip(LEFT, RIGHT)
        return line(x, up(channel.values / size), gaps_of(channel))

    def spans(parts: Iterable[Interval]) -> list[tuple[float, float]]:
        """The start and width of each in sight. The shortest still shows, and a pixel holds one."""
        seen = (part for part in parts if part.start <= ends[1] and part.end >= ends[0])
        at = [Interval(across.pixel(p.start - origin), across.pixel(p.end - origin)) for p in seen]
        return [(part.start, round(max(part.end - part.start, 0.8), 1)) for part in merge(at, 0.5)]

    strokes = [
        Stroke(words.name(name), f"curve c{index % 4}", path(channel))
        for index, (name, channel) in enumerate(chart.curves.items())
    ]
    for index, (name, limit) in enumerate(chart.limits.items()):
        level = "" if isinstance(limit, Channel) else f"{number(limit / size, '.4g')} {unit}"
        label = words("Limit: {}", f"{words.name(name)} {level}".rstrip())
        strokes.append(Stroke(label, f"limit l{index % 3}", path(limits[name])))
    lanes: list[Lane] = []
    for name, window in chart.windows.items():
        y = bottom + 6 + LANE * len(lanes)
        lanes.append(Lane(words.window(name), "window", y, spans([Interval(*window)])))
    for name, flag in flags.items():
        y = bottom + 6 + LANE * len(lanes)
        recorded = "".join(f"M{x} {y + 10}h{width}" for x, width in spans(_recorded(flag)))
        lanes.append(Lane(words.name(name), "flag", y, spans(pulses(flag)), recorded))
    marks = [(n, across.pixel(t - origin)) for n, _, t in numbered(events or {})]
    return render(
        "chart.html",
        words,
        title=words("{} ({})", words.name(chart.name), unit) if unit else words.name(chart.name),
        box=(WIDTH, LEFT, RIGHT, TOP, bottom),
        base=bottom + (6 + LANE * len(lanes) if lanes else 0),
        across=across.ticks(40),
        up=up.ticks(20) if chart.curves else [],
        strokes=strokes,
        lanes=lanes,
        marks=zip(marks, spread_out([pixel for _, pixel in marks]), strict=True),
    )


def _recorded(flag: Channel) -> Iterable[Interval]:
    known = np.isfinite(flag.values)
    stretch = np.cumsum(~known | gaps_of(flag))[known]
    parts = np.split(flag.time[known], np.flatnonzero(np.diff(stretch)) + 1)
    return (Interval(float(part[0]), float(part[-1])) for part in parts if len(part))
