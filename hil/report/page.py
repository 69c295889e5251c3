"""`report.html`: one file that needs no network and runs no script."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from markupsafe import Markup

from evaluation.judging import explain
from evaluation.results import CaseResult, Verdict
from hil.base.errors import InputError
from hil.report import conditions, grids
from hil.report.content import Part, Report, ReportRun
from hil.report.experiments import experiment_tables
from hil.report.findings import findings
from hil.report.markup import render
from hil.report.plot import draw_chart, numbered
from hil.report.quantities import figures, number
from hil.report.reasons import case_reason, run_reason
from hil.report.score_table import out_of, score_table, subtotal
from hil.report.top_view import draw_top_view
from hil.report.totals import Counts
from hil.report.view.attention import Views
from hil.report.words import Words
from hil.schema.own.outline import not_at_hand

#: Runs shown in full. Each other run has a line, so that a night's campaign stays quick to open.
MOST_DRAWN = 150


@dataclass(frozen=True)
class Drawings:
    figures: list[Markup] = field(default_factory=list)
    events: list[tuple[int, str, float]] = field(default_factory=list)  # s from the run's start
    remark: str = ""


def report_page(report: Report, words: Words, views: Views | None = None) -> str:
    views = views or Views(report, findings(report, words), most=0)
    runs = list(report.runs())
    drawn = sorted(runs, key=lambda entry: _rank(entry[2]))[:MOST_DRAWN]
    found = views.findings
    return render(
        "report.html",
        words,
        report=report,
        written=datetime.now().astimezone().isoformat(" ", "minutes"),
        limitations=conditions.limitations(report, words),
        findings=found,
        views=views,
        concerns=Counter(finding.concern for finding in found),
        experiments=experiment_tables(report, words),
        tables={part: score_table(part, words) for part in report.parts},
        drawings={run: _drawings(part, case, run, words) for part, case, run in drawn},
        run_count=len(runs),
        conditions=conditions,
        grids=grids,
        figures=figures,
        number=number,
        counts_of=Counts.of,
        out_of=out_of,
        subtotal=subtotal,
        case_reason=partial(case_reason, words=words),
        run_reason=partial(run_reason, words=words),
    )


def _rank(run: ReportRun) -> tuple[int, int]:
    """What decides points comes first, then what went wrong; early runs before late ones."""
    result = run.result
    if result.verdict is Verdict.FAIL or result.marginal:
        return (0 if result.counted else 2), run.number
    return (1 if result.counted else 4 if result.valid else 3), run.number


def _drawings(part: Part, case: CaseResult, run: ReportRun, words: Words) -> Drawings:
    if run.source.lost:
        return Drawings(remark=words("No plot: {}", words.sentence(run.source.lost.problem)))
    try:
        trace = run.source.trace()
    except InputError as error:
        return Drawings(remark=words("No plot: {}", words.sentence(str(error))))
    if not trace.channels:  # a row of a results table, or a run that never began
        return Drawings()
    now, charts = explain(part.protocol.case(case.id), trace, part.result.settings)
    events, remark = run.result.events, ""
    faulted = run.source.stored and run.source.stored.fault
    judged = run.source.stored and not faulted and not not_at_hand(part.protocol)
    if judged and now.verdict is not run.result.verdict:
        remark = words(
            "This release judges the stored signals differently: {}, {}",
            *(words.name(now.verdict), run_reason(now, words)),
        )
    span = (trace.start, trace.end)
    drawn = [draw_chart(chart, words, trace.channels, events, span) for chart in charts]
    moments = [(n, name, moment - trace.start) for n, name, moment in numbered(events)]
    return Drawings([*drawn, *draw_top_view(trace, events, words)], moments, remark)
