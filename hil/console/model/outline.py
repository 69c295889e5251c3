"""Which rows are in sight: folding, the filter and the selection."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from evaluation.results import Verdict
from hil.console.model.matrix_state import MatrixState
from hil.console.model.rows import Row, RowKind, function_of

_VERDICTS = frozenset(Verdict)


@dataclass(frozen=True, slots=True)
class OutlineLine:
    row: Row
    depth: int
    open: bool


class Outline:
    def __init__(self) -> None:
        self.matrix_state = MatrixState()
        self.lines: list[OutlineLine] = []
        self.selected: set[str] = set()  # cases, by their full names
        self.query = ""
        self._folds: dict[str, bool] = {}  # whether a row is open, where the user has said
        self._all_runs = False
        self._hits: dict[str, bool] = {}  # rows that the filter shows, and whether for themselves

    def show(self, matrix_state: MatrixState) -> None:
        self.matrix_state = matrix_state
        self.selected &= set(matrix_state.cases)
        self._sift()

    def filter(self, query: str) -> None:
        """Every word must fit. A verdict's name means that verdict, and `!` turns a word round."""
        self.query = query
        self._folds.clear()
        self._sift()

    def fold(self, row: Row, opened: bool) -> None:
        self._folds[row.key] = opened
        self._lay_out()

    def toggle_runs(self) -> None:
        self._all_runs = not self._all_runs
        self._folds.clear()
        self._lay_out()

    def cases_under(self, rows: Iterable[Row]) -> list[str]:
        """Those that the filter lets through."""
        own = (
            c for row in rows for c in (self._shown(row) if row.kind is RowKind.GROUP else (row,))
        )
        return list(
            dict.fromkeys(row.subject.name for row in own if row.selectable and row.subject)
        )

    def shown_cases(self) -> list[str]:
        return self.cases_under(line.row for line in self.lines if not line.depth)

    def same_function(self, row: Row) -> list[str]:
        functions = set(map(function_of, self.cases_under([row])))
        return [name for name in self.shown_cases() if function_of(name) in functions]

    def toggle(self, cases: Sequence[str]) -> None:
        if self.selected.issuperset(cases):
            self.selected.difference_update(cases)
        else:
            self.selected.update(cases)

    def _sift(self) -> None:
        self._hits = {}
        tests = [(w.removeprefix("!"), w[0] != "!") for w in self.query.casefold().split()]
        tests = [test for test in tests if test[0]]
        for group in self.matrix_state.groups:
            self._search(group, tests)
        self._lay_out()

    def _search(self, row: Row, tests: list[tuple[str, bool]]) -> bool:
        below = [self._search(child, tests) for child in row.children]
        own = not tests or row.kind is not RowKind.GROUP
        for word, wanted in tests:
            own = own and wanted == (
                row.verdict == word if word in _VERDICTS else word in row.words
            )
        if own or any(below):
            self._hits[row.key] = own
        return row.key in self._hits

    def _shown(self, row: Row) -> Sequence[Row]:
        return [child for child in row.children if child.key in self._hits] or row.children

    def _lay_out(self) -> None:
        groups = [group for group in self.matrix_state.groups if group.key in self._hits]
        self.lines = list(self._lines(groups, 0))

    def _lines(self, rows: Sequence[Row], depth: int) -> Iterator[OutlineLine]:
        for row in rows:
            usual = not depth or self._all_runs or self._hits.get(row.key) is False
            opened = bool(row.children) and self._folds.get(row.key, usual)
            yield OutlineLine(row, depth, opened)
            if opened:
                yield from self._lines(self._shown(row), depth + 1)
