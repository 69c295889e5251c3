"""A comparison on standard output and as a page."""

from pathlib import Path

from rich.console import Console
from rich.text import Text

from evaluation.comparison.whole import Comparison
from hil.cli.output.terminal import print_json, table, terminal
from hil.cli.streams import say
from hil.compare.document import comparison_json
from hil.report import comparison as shown
from hil.report.comparison_page import comparison_page
from hil.report.table import TextTable
from hil.report.totals import both_totals
from hil.report.words import words_in
from hil.report.writing import write_whole

PAGE = "comparison.html"
#: With more cases than this, those that agree get their line and no more.
FEW = 4


def show_comparison(comparison: Comparison, page: Path | None, lang: str, as_json: bool) -> None:
    if page:
        write_whole(page, comparison_page(comparison, words_in(lang)).encode())
    if as_json:
        print_json({**comparison_json(comparison), "page": page and str(page)})
    else:
        _print(comparison)
    if page:
        say(page, stderr=as_json)


def _print_table(console: Console, content: TextTable) -> None:
    drawn = table(*content.headings)
    for index, row in enumerate(content.rows):
        drawn.add_row(*row, style="yellow" if index in content.marked else None)
    console.print(drawn)
    if content.note:
        console.print(content.note, style="dim")


def _print(comparison: Comparison) -> None:
    console, words = terminal(), words_in("en")
    for line in (f"A: {comparison.a}", f"B: {comparison.b}", words.name(comparison.mode), ""):
        console.print(line)
    _print_table(console, shown.overview(comparison, words))
    shared, failures = [case for case in comparison.cases if case.a and case.b], comparison.failures
    for case in shared:
        settled = case.checks and all(case.checks) and not case.unproven and case not in failures
        if settled and len(shared) > FEW:
            continue
        console.print(Text(f"\n{case.id} ({case.protocol or 'no protocol case'})", "bold"))
        for content in shown.case_tables(case, words):
            _print_table(console, content)
        for content in (shown.pair_table(pair, words) for pair in case.pairs[:1]):
            console.print(content.title)
            _print_table(console, content)
        for remark in shown.remarks(case, words):
            console.print(remark, style="dim")
    console.print()
    for warning in comparison.warnings:
        console.print(f"warning: {warning}", style="yellow")
    for a, b in comparison.totals:
        console.print(both_totals(a, b))
    console.print(f"Agreement {shown.percent(comparison)}: {shown.agreement(comparison, words)}")
    console.print(Text(shown.conclusion(comparison, words), "bold"))
