"""A regulation's clauses as tables, for the page, the workbook and the terminal."""

from collections import Counter

from evaluation.clauses import Standing
from evaluation.results import ProtocolResult
from hil.report.table import TextTable
from hil.report.words import Words

#: A standing differs by symbol as well as by its words.
SYMBOLS = {
    Standing.MET: "✓",
    Standing.MET_AS_DECLARED: "◇",
    Standing.NOT_MET: "✗",
    Standing.NOT_SHOWN: "○",
    Standing.NOT_APPLICABLE: "–",
}


def clause_tables(result: ProtocolResult, words: Words) -> list[TextTable]:
    """Those that the cases test, and those that no bench can show."""
    tested = [each for each in result.clauses if each.standing is not Standing.NOT_TESTABLE]
    others = [each for each in result.clauses if each.standing is Standing.NOT_TESTABLE]
    rows = [
        (
            *(each.clause.number, words.sentence(each.clause.text)),
            f"{SYMBOLS[each.standing]} {words.name(each.standing)}",
            words.sentence(each.reason),
        )
        for each in tested
    ]
    wanting = (Standing.NOT_MET, Standing.NOT_SHOWN)
    tables = (
        TextTable(
            words("Clauses"),
            (words("Clause"), words("Requirement"), words("Verdict"), words("Cases")),
            rows,
            marked=frozenset(n for n, each in enumerate(tested) if each.standing in wanting),
        ),
        TextTable(
            words("Clauses that a bench cannot show"),
            (words("Clause"), words("Requirement"), words("It needs")),
            [(c.clause.number, *map(words.sentence, (c.clause.text, c.reason))) for c in others],
        ),
    )
    return [table for table in tables if table.rows]


def clause_counts(result: ProtocolResult, words: Words) -> str:
    counts = Counter(each.standing for each in result.clauses)
    said = (
        f"{counts[standing]} {words.name(standing).lower()}"
        for standing in Standing
        if counts[standing] or standing in (Standing.MET, Standing.NOT_MET)
    )
    return words("Clauses: {}", words(", ").join(said))
