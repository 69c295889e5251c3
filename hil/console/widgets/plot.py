"""A chart in the terminal: curves and limits over time, with windows and flags beneath."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from evaluation.alerts import pulses
from evaluation.charts import Chart
from evaluation.trace import Channel, Span
from hil.console.widgets.canvas import Canvas
from hil.console.widgets.text import ACCENT, BAD, GOOD, QUIET, WARN, fitted, plain
from hil.report.axes import Scale, extremes, gaps_of
from hil.report.quantities import number, shown_unit

CURVES = (ACCENT, "#2ac3de", "#bb9af7", GOOD)
GUTTER = 7  # cells for the values of the axis


@dataclass(frozen=True)
class Plot:
    chart: Chart
    rows: int  # of the curves
    channels: Mapping[str, Channel] = field(default_factory=dict)  # which hold the chart's flags
    #: For a strip chart: its time axis, which is not drawn, and its samples are joined over gaps.
    window: Span | None = None

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        chart = self.chart
        flags = {name: self.channels[name] for name in chart.flags if name in self.channels}
        lanes = [(name, [span], WARN) for name, span in chart.windows.items()]
        lanes += [(n, [(p.start, p.end) for p in pulses(c)], GOOD) for n, c in flags.items()]
        gutter = min(max([GUTTER, *(len(lane[0]) for lane in lanes)]), options.max_width // 3)
        columns = max(options.max_width - gutter - 1, 2)
        drawn = (chart.curves or flags).values()
        times = [np.array(self.window)] if self.window else [curve.time for curve in drawn]
        across = Scale.around(times, 0, 2 * columns - 1)
        yield fitted(self._legend(), options.max_width) if self.window else self._legend()
        if chart.curves:
            yield from self._curves(across, gutter, columns)
        for name, spans, style in lanes:
            cells = [" "] * columns
            for start, end in spans:
                if start <= across.high and end >= across.low:
                    first, last = int(across.pixel(start)) // 2, int(across.pixel(end)) // 2
                    cells[first : last + 1] = "━" * (last + 1 - first)
            label = fitted(plain(name, QUIET), gutter, right=True)
            yield Text.assemble(label, ("│", QUIET), ("".join(cells), style))
        if not self.window:
            yield from _time_axis(across, gutter, columns)

    def _legend(self) -> Text:
        chart = self.chart
        unit, size = shown_unit(chart.name, chart.unit)
        parts = [plain(f"{chart.name} ({unit})" if unit else chart.name, "bold")]
        for (name, curve), style in zip(chart.curves.items(), cycle(CURVES)):
            latest = "".join(number(v / size, ".2f") for v in curve.values[-1:] if np.isfinite(v))
            parts.append(plain(latest if self.window else f"─ {name}", style))
        if chart.limits:
            fixed = (limit for limit in chart.limits.values() if not isinstance(limit, Channel))
            levels = ", ".join(number(limit / size, ".4g") for limit in fixed)
            parts.append(Text(f"┄ limit {levels}".rstrip(), BAD))
        return Text(" " if self.window else "  ").join(parts)

    def _curves(self, across: Scale, gutter: int, columns: int) -> Iterator[Text]:
        chart, canvas = self.chart, Canvas(columns, self.rows)
        size = shown_unit(chart.name, chart.unit)[1]
        ends = [across.low, across.high]
        limits = [
            limit if isinstance(limit, Channel) else Channel.of(ends, [limit, limit])
            for limit in chart.limits.values()
        ]
        shown = (channel.values / size for channel in (*chart.curves.values(), *limits))
        up = Scale.around(shown, canvas.height - 1, 0, pad=0.04)
        moments = np.linspace(across.low, across.high, canvas.width)
        for limit in filter(len, limits):
            levels = up(np.interp(moments, limit.time, limit.values, np.nan, np.nan) / size)
            for x in np.flatnonzero(np.isfinite(levels) & (np.arange(canvas.width) % 2 == 0)):
                canvas.dot(int(x), levels[x], BAD)
        for curve, style in zip(chart.curves.values(), cycle(CURVES)):
            self._stroke(canvas, curve, across, up, size, style)
        labels = {round(y) // 4: label for y, label in up.ticks(max(5, canvas.height / 10))}
        if self.rows < 4:  # a row is too coarse for a tick, so the axis gives its two ends
            labels = {0: number(up.high, ".1f"), self.rows - 1: number(up.low, ".1f")}
        for index, row in enumerate(canvas.rows()):
            label = fitted(Text(labels.get(index, "")), gutter, right=True)
            yield Text.assemble((f"{label}{'┤' if index in labels else '│'}", QUIET), row)

    def _stroke(
        self, canvas: Canvas, curve: Channel, across: Scale, up: Scale, size: float, style: str
    ) -> None:
        """Each column keeps its extremes, so no peak is lost. What was not measured stays blank."""
        known = np.isfinite(curve.values)
        if not known.any():
            return
        stretch = np.cumsum(~known if self.window else ~known | gaps_of(curve))[known]
        x, y = across(curve.time[known]), up(curve.values[known] / size)
        kept = extremes(np.rint(x).astype(np.int64), y).tolist()
        for before, after in zip([kept[0], *kept], kept, strict=False):
            start = before if stretch[before] == stretch[after] else after
            canvas.line((x[start], y[start]), (x[after], y[after]), style)


def _time_axis(across: Scale, gutter: int, columns: int) -> Iterator[Text]:
    rule, labels = ["─"] * columns, Canvas(columns, 1)
    for x, label in across.ticks(16):
        rule[int(x) // 2] = "┬"
        labels.write(int(x) - len(label) // 2 * 2, 0, label, QUIET)
    yield Text(f"{' ' * gutter}└{''.join(rule)}", QUIET)
    yield Text.assemble((f"{'s':>{gutter}} ", QUIET), *labels.rows())
