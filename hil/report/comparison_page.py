"""`comparison.html`: one file that needs no network and runs no script."""

from datetime import datetime

from markupsafe import Markup

from evaluation.charts import Chart
from evaluation.comparison.cases import RunPair
from evaluation.comparison.whole import Comparison
from hil.report import comparison as shown
from hil.report.markup import render
from hil.report.plot import draw_chart
from hil.report.quantities import number
from hil.report.totals import counted
from hil.report.words import Words

#: Pairs of runs that are drawn. Each case's first comes before any case's second.
MOST_DRAWN = 60


def comparison_page(comparison: Comparison, words: Words) -> str:
    ranked = [(n, pair) for case in comparison.cases for n, pair in enumerate(case.pairs)]
    drawn = [pair for _, pair in sorted(ranked, key=lambda each: each[0])[:MOST_DRAWN]]
    return render(
        "comparison.html",
        words,
        comparison=comparison,
        written=datetime.now().astimezone().isoformat(" ", "minutes"),
        shown=shown,
        counted=counted,
        number=number,
        figures={pair: _figures(pair, words) for pair in drawn},
    )


def _figures(pair: RunPair, words: Words) -> list[Markup]:
    """All on one time axis. The flags lie beneath the first."""
    flags = {
        f"{side}: {words.name(name)}": channel
        for name, channels in pair.flags.items()
        for side, channel in zip("AB", channels, strict=True)
    }
    charts = [
        Chart(each.name, each.unit, {"a": each.a, "b": each.b}, flags=() if n else tuple(flags))
        for n, each in enumerate(pair.overlays)
    ]
    curves = [curve for chart in charts for curve in chart.curves.values()]
    span = min((c.start for c in curves), default=0), max((c.end for c in curves), default=0)
    return [draw_chart(chart, words, flags, span=span, origin=0.0) for chart in charts]
