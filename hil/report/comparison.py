"""A comparison in words and tables, as both the terminal and the page show it."""

from collections.abc import Iterator

from evaluation.comparison.cases import CaseComparison, RunPair
from evaluation.comparison.differences import Standing
from evaluation.comparison.sides import Entry
from evaluation.comparison.whole import Comparison, Mode
from evaluation.results import Verdict
from hil.report.marks import SYMBOLS
from hil.report.markup import marked
from hil.report.quantities import number, shown_unit
from hil.report.table import TextTable
from hil.report.totals import share
from hil.report.words import Words

ABSENT = "–"
MOST_LONE = 6  # cases of one side alone that get a row each
MOST_NAMED = 60  # of them, that a note names


def quantity(name: str, unit: str, value: float | None, sign: str = "") -> str:
    if value is None:
        return ABSENT
    shown, size = shown_unit(name, unit)
    return f"{number(value / size, f'{sign}.3f' if size == 1 else f'{sign}.2f')} {shown}".rstrip()


def _milliseconds(value: float | None, sign: str = "") -> str:
    return ABSENT if value is None else f"{number(value * 1e3, f'{sign}.0f')} ms"


def conclusion(comparison: Comparison, words: Words) -> str:
    count = len(comparison.failures)
    if comparison.mode is Mode.REGRESSION and count:
        return words("Cases in which B is worse than A: {}", count)
    if count:
        return words("Cases whose verdicts disagree: {}", count)
    if comparison.inconclusive:
        return words("No conclusion: a case was left without a result.")
    if comparison.mode is Mode.REGRESSION:
        return words("No regression from A to B.")
    if all(case.same_verdict is None for case in comparison.cases):
        return words("There are no verdicts to compare.")
    return words("No verdicts disagree.")


def agreement(comparison: Comparison, words: Words) -> str:
    checks = comparison.checks
    return words("{} of {} verdicts, measurements and onsets agree", sum(checks), len(checks))


def percent(comparison: Comparison) -> str:
    """Rounded down, so that 100 % means all."""
    checks = comparison.checks
    return f"{100 * sum(checks) // len(checks)} %" if checks else ABSENT


def outcome(entry: Entry | None, words: Words) -> str:
    if entry is None:
        return words("not run")
    if (result := entry.result) is None:
        if any(run.verdict is Verdict.FAIL for run in entry.valid):
            return f"{SYMBOLS['fail']} {words.name('contact')}"
        return words("Runs: {}", len(entry.runs))
    return f"{marked(result.verdict, words)} {share(result)}".rstrip()


def finding(case: CaseComparison, mode: Mode, words: Words) -> str:
    if not (case.a and case.b):
        return words("only in {}", "A" if case.a else "B")
    if mode is Mode.REGRESSION and case.regressions:
        return words("; ").join(map(words.sentence, case.regressions))
    if case.same_verdict is False:
        return words("the verdicts disagree")
    differing = [each.name for each in case.differences if each.standing is Standing.DIFFERS]
    differing += [each.name for each in case.delays if each.standing is Standing.DIFFERS]
    if differing:
        return words("differs in {}", words(", ").join(map(words.name, dict.fromkeys(differing))))
    unjudged = case.protocol is not None and case.same_verdict is None
    if unjudged or not case.checks or (case.unproven and mode is Mode.REGRESSION):
        return words("a result is missing")
    return words("agrees")


def _some(ids: list[str]) -> str:
    return ", ".join(ids[:MOST_NAMED]) + f", … (+{len(ids) - MOST_NAMED})" * (len(ids) > MOST_NAMED)


def overview(comparison: Comparison, words: Words) -> TextTable:
    """A day on the track against a whole campaign must not drown in the cases that it lacks."""
    cases, failures, note = comparison.cases, comparison.failures, ""
    lone = {"A": [c.id for c in cases if not c.b], "B": [c.id for c in cases if not c.a]}
    if sum(map(len, lone.values())) > MOST_LONE:
        cases = tuple(case for case in cases if case.a and case.b)
        note = words("; ").join(
            f"{words('only in {}', side)}: {_some(ids)}" for side, ids in lone.items() if ids
        )
    mode = comparison.mode
    rows = [
        (c.id, outcome(c.a, words), outcome(c.b, words), finding(c, mode, words)) for c in cases
    ]
    stand_out = frozenset(index for index, case in enumerate(cases) if case in failures)
    return TextTable(
        words("Cases"), (words("Case"), "A", "B", words("Result")), rows, note, stand_out
    )


def case_tables(case: CaseComparison, words: Words) -> list[TextTable]:
    return [table for table in (_measurements(case, words), _delays(case, words)) if table.rows]


def _measurements(case: CaseComparison, words: Words) -> TextTable:
    rows = []
    for each in case.differences:
        name, unit = each.name, each.unit
        label = words.name(name)
        margins = [quantity(name, unit, own.least_margin) for own in (each.a, each.b)]
        rows.append(
            (
                words("{} ({})", label, words.name(each.side)) if each.side else label,
                *(quantity(name, unit, own.mean) for own in (each.a, each.b)),
                quantity(name, unit, each.difference, "+"),
                *(quantity(name, unit, size) for size in (each.tolerance, each.spread)),
                ABSENT if each.a.least_margin is None else " → ".join(margins),
                words.name(each.standing),
            )
        )
    headings = (
        *(words("Measurement"), "A", "B", "B − A"),
        *(words("Allowed"), words("Spread"), words("Least margin"), words("Result")),
    )
    differing = (i for i, each in enumerate(case.differences) if each.standing is Standing.DIFFERS)
    return TextTable(words("Measurements"), headings, rows, "", frozenset(differing))


def _delays(case: CaseComparison, words: Words) -> TextTable:
    rows = []
    for each in case.delays:
        lone = [(each.only_a, "A"), (each.only_b, "B")]
        said = [words("{} only in {}", count, side) for count, side in lone if count]
        rows.append(
            (
                words.name(each.name),
                _milliseconds(each.delay, "+"),
                *(quantity("", "m", size, "+") for size in (each.distance, each.travelled)),
                *map(_milliseconds, (each.tolerance, each.spread)),
                words(", ").join(said) or words.name(each.standing),
            )
        )
    headings = (
        *(words("Onset"), words("B later by"), words("Distance closed"), words("Travelled")),
        *(words("Allowed"), words("Spread"), words("Result")),
    )
    differing = (i for i, each in enumerate(case.delays) if each.standing is Standing.DIFFERS)
    return TextTable(words("Warnings and interventions"), headings, rows, "", frozenset(differing))


def pair_table(pair: RunPair, words: Words) -> TextTable:
    title = words("Run {} of A and run {} of B. Time 0: {}", pair.a, pair.b, words.name(pair.event))
    rows = [
        (words.name(o.name), quantity(o.name, o.unit, o.bias, "+"), quantity(o.name, o.unit, o.rms))
        for o in pair.overlays
    ]
    note = words("B was driven on the other side, and is mirrored.") if pair.mirrored else ""
    return TextTable(title, (words("Channel"), words("Bias"), words("RMS error")), rows, note)


def remarks(case: CaseComparison, words: Words) -> Iterator[str]:
    for name, entry in (("A", case.a), ("B", case.b)):
        yield from (f"{name}: {words.sentence(note)}" for note in (entry.notes if entry else ()))
