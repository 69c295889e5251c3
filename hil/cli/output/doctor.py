"""Findings on a terminal."""

from collections import Counter
from collections.abc import Sequence

from rich.text import Text

from hil.base.printable import one_line
from hil.cli.output.terminal import table, terminal
from hil.cli.streams import say
from hil.doctor.finding import MARKS, Finding, Level, Rank

_RANKS: dict[int, str] = {
    Rank.VERDICTS: "can make a verdict wrong",
    Rank.RUNS: "can cost runs",
    Rank.NOTE: "for your information",
}


def show_step(step: str) -> None:
    say(f"{step} ...", stderr=True)


def show_findings(findings: Sequence[Finding]) -> None:
    sheet = table("check", "level", "finding")
    sheet.columns[1].no_wrap = True
    for finding in findings:
        symbol, style = MARKS[finding.level]
        text = Text(one_line(finding.text))
        if finding.acknowledged is not None:
            text = Text(f"{text}\n{finding.id}: {finding.acknowledged}", "dim")
            sheet.add_row(finding.check, Text(f"{symbol} known", "dim"), text)
            continue
        if finding.level in (Level.WARNING, Level.ERROR):
            text.append(f"\n→ {one_line(finding.remedy)}", "bold")
        if finding.rank:
            text.append(f"\n{finding.id}: {_RANKS[finding.rank]}", style)
        sheet.add_row(finding.check, Text(f"{symbol} {finding.level}", style), text)
    counts = Counter(finding.level for finding in findings if finding.acknowledged is None)
    errors, warnings = (
        f"{counts[level] or 'no'} {level}{'' if counts[level] == 1 else 's'}"
        for level in (Level.ERROR, Level.WARNING)
    )
    state = "not ready" if counts[Level.ERROR] else "ready"
    known = f" and {more} acknowledged" if (more := len(findings) - counts.total()) else ""
    terminal().print(sheet, Text(f"The bench is {state}: {errors}, {warnings}{known}.", "bold"))
