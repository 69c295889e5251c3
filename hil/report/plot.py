"""A chart as inline SVG: curves and limits over time, with windows and flags beneath."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from evaluation.alerts import Interval, merge, pulses
from evaluation.charts import Chart
from evaluation.trace import Channel, Span
from hil.report.axes import LEFT, RIGHT, WIDTH, Scale, line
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

    def path(channel: Channel, height: float | None = None) -> str:
        y = up(channel.values / size)
        y = y if height is None else np.where(np.isfinite(y), height, np.nan)
        gaps = np.diff(channel.time, prepend=-np.inf) > max(10 * channel.period, 0.25)
        return line(across(channel.time - origin).clip(LEFT, RIGHT), y, gaps)

    def pixels(part: Interval) -> Interval:
        return Interval(across.pixel(part.start - origin), across.pixel(part.end - origin))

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
        spans = _spans([pixels(Interval(*window))])
        lanes.append(Lane(words.window(name), "window", bottom + 6 + LANE * len(lanes), spans))
    for name, flag in flags.items():
        y, spans = bottom + 6 + LANE * len(lanes), _spans(list(map(pixels, pulses(flag))))
        whole = np.isfinite(flag.values).all() and len(flag) > 1
        recorded = path(flag.take(slice(None, None, len(flag) - 1)) if whole else flag, y + 10)
        lanes.append(Lane(words.name(name), "flag", y, spans, recorded))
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


def _spans(parts: list[Interval]) -> list[tuple[float, float]]:
    """The start and width of each. The shortest pulse still shows, and a pixel holds one."""
    return [(part.start, round(max(part.end - part.start, 0.8), 1)) for part in merge(parts, 0.5)]
