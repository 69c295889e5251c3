"""A test house's table of results, as CSV or xlsx: a row for each run."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluation.geometry import Side
from evaluation.protocol import Case, Protocol
from evaluation.results import Limit, Verdict
from evaluation.settings import Settings
from hil.base.errors import InputError, suggest
from hil.base.files.cells import key_of, number, plain
from hil.base.files.table import Row, Table, open_table
from hil.base.files.text import MEGABYTE, read_bytes
from hil.base.units import bare_unit, factor, is_unit, split_unit
from hil.schema.catalogue import protocols
from hil.track.results_tables.table_run import TableRun

SIZE_LIMIT = 10 * MEGABYTE
ROW_LIMIT = 10_000
LARGEST = 20.0  # m or s: a headline value beyond this is in another unit
FASTEST = 50.0  # m/s, likewise


def _words(table: Mapping[str, str]) -> dict[str, str]:
    return {word: meant for meant, words in table.items() for word in words.split()}


_COLUMNS = _words(
    {
        "case": "case caseid testcase scenario 工况 用例 测试用例",
        "run": "run runno runnumber repeat trial attempt 次数 轮次",
        "value": "value measured measuredvalue measurement 测量值 实测值",
        "result": "result verdict passfail outcome 结果 判定",
        "unit": "unit units 单位",
        "side": "side 侧别",
        "points": "points 得分",
        "protocol": "protocol 规程",
    }
)
_VERDICTS = _words(
    {
        Verdict.PASS: "pass passed p ok yes true ✓ ✔ √ 通过 合格",
        Verdict.FAIL: "fail failed f nok ng no false ✗ ✘ × 不通过 未通过 不合格",
        Verdict.INVALID: "invalid void 无效",
    }
)
_SIDES = _words({Side.LEFT: "left l 左 左侧", Side.RIGHT: "right r 右 右侧"})
_NOTHING = ("", "-", "—", "n/a", "na")


@dataclass(frozen=True)
class _Heading:
    meaning: str  # one of `_COLUMNS`, or the name of a measurement
    unit: str


def read_results(
    path: Path, protocol: Protocol | None = None, sheet: str | None = None
) -> list[TableRun] | None:
    """The runs, each case's in the order of their numbers; None if the file is no such table."""
    table = open_table(path, read_bytes(path, SIZE_LIMIT), _find_header, sheet)
    if table is None:
        return None
    headings = _headings(table.head[table.header])
    meanings = [heading.meaning for heading in headings.values()]
    for meaning in (m for m in meanings if meanings.count(m) > 1):
        raise InputError(f"{path}:{table.header + 1}: two columns give the {meaning}. Keep one.")
    reader, runs = _RowReader(table, headings, protocol), []
    for line, row in table.rows():
        try:
            runs += reader.read(line, row)
        except ValueError as error:
            raise InputError(f"{path}:{line}: {error}") from None
        if len(runs) > ROW_LIMIT:
            raise InputError(f"{path}: it has over {ROW_LIMIT:,} runs. Split it.")
    if not runs:
        raise InputError(f"{path}: there is no run below the header. Check that it is complete.")
    return _in_order(path, runs)


def _headings(row: Row) -> dict[int, _Heading]:
    limits = (c.rule.headline(Settings()) for p in protocols().values() for c in p.cases)
    known = _COLUMNS | {key_of(limit.name): limit.name for limit in limits if limit}
    named = {index: split_unit(cell) for index, cell in enumerate(row)}
    return {i: _Heading(known[key_of(n)], u) for i, (n, u) in named.items() if key_of(n) in known}


def _find_header(head: list[Row]) -> int | None:
    for index, row in enumerate(head):
        if any(_COLUMNS.get(key_of(cell)) == "case" for cell in row):
            meanings = {heading.meaning for heading in _headings(row).values()}
            if meanings - {"case", "run", "unit", "side", "protocol"}:
                return index
    return None


class _RowReader:
    """Its methods raise ValueError with the remedy."""

    def __init__(self, table: Table, headings: dict[int, _Heading], own: Protocol | None) -> None:
        self._table, self._headings = table, headings
        self._units = {heading.meaning: heading.unit for heading in headings.values()}
        self._protocols = [own] if own else list(protocols().values())
        self._case = ""

    def read(self, line: int, row: Row) -> list[TableRun]:
        cells = {h.meaning: row[i] if i < len(row) else "" for i, h in self._headings.items()}
        if any(row[len(self._table.head[self._table.header]) :]):
            raise ValueError("this line has more values than there are column names. Fix it.")
        if not any(cells.values()) or key_of(cells["case"]) in ("total", "sum", "合计", "总计"):
            return []
        if not self._case and all(is_unit(cell) or not bare_unit(cell) for cell in cells.values()):
            self._units = {m: self._units[m] or bare_unit(cell) for m, cell in cells.items()}
            return []
        # A merged cell names its case in the first of its rows only, and then `run` counts on.
        self._case = cells["case"] or (self._case if cells.get("run") else "")
        protocol, case = self._find_case(self._case, cells.get("protocol", ""))
        limit = case.rule.headline(Settings())
        verdict, side = _choice(cells, "result", _VERDICTS), _choice(cells, "side", _SIDES)
        order = self._number(re.sub(r"(?i)^(run|#) ?", "", cells.get("run", "")), "run")
        points = self._number(cells.get("points", ""), "points")
        if points is not None and not 0 <= points <= case.points:
            raise ValueError(f"{case.id} has 0 to {case.points:g} points, not {points:g}.")
        return [
            TableRun(
                protocol,
                case.id,
                line,
                order,
                self._value(cells, limit) if limit else None,
                Verdict(verdict) if verdict else None,
                Side(side) if side else None,
                points,
            )
        ]

    def _find_case(self, name: str, protocol_id: str) -> tuple[Protocol, Case]:
        if not name:
            raise ValueError("this row names no case. Add it.")
        among = [p for p in self._protocols if key_of(protocol_id) in ("", key_of(p.id))]
        if not among:
            remedy = suggest(protocol_id, (p.id for p in self._protocols))
            raise ValueError(f'"{protocol_id}" is not a protocol that is scored here. {remedy}')
        key = key_of(re.sub(r"(?<=\d[-_ ])[-−](?=\d)", "m", name))  # ccrs-40--25 is not ccrs-40-25
        found = [(p, case) for p in among for case in p.cases if key_of(case.id) == key]
        if not found:
            remedy = suggest(name, (case.id for p in among for case in p.cases))
            raise ValueError(f"there is no case {name!r:.80}. {remedy}")
        if len(found) > 1:
            raise ValueError(f"several protocols have a case {name}. Add a column `protocol`.")
        return found[0]

    def _number(self, cell: str, column: str) -> float | None:
        try:
            value = number(cell, self._table.decimal) if cell else math.nan
        except ValueError as error:
            raise ValueError(f"in column {column}, {error}. Fix the cell.") from None
        return None if math.isnan(value) else value

    def _value(self, cells: dict[str, str], limit: Limit) -> float | None:
        column = limit.name if cells.get(limit.name) else "value"
        cell, unit = cells.get(column, ""), cells.get("unit") or self._units.get(column, "")
        if (written := re.fullmatch(r"(.*\d) ?(\D{1,12})", cell[:200])) and is_unit(written[2]):
            cell, unit = written.groups()
        if plain(cell)[:1].isalpha() and plain(cell) in _VERDICTS:
            raise ValueError(f'"{cell}" is not a measured value. Put it in a column `result`.')
        if (value := self._number(cell, column)) is None:
            return None
        value *= factor(bare_unit(unit), limit.unit) if bare_unit(unit) else 1.0
        if limit.unit == "m/s":
            if value and not (bare_unit(unit) and 0 < value < FASTEST):
                raise ValueError(f"{limit.name} takes a speed from 0, with its unit: `12 km/h`.")
        elif abs(value) > LARGEST:
            raise ValueError(
                f"{limit.name} cannot be {value:g} {limit.unit}. Give its unit, as `value [cm]`."
            )
        return value


def _choice(cells: dict[str, str], column: str, words: Mapping[str, str]) -> str | None:
    word = plain(cells.get(column, "")).rstrip(".。")
    if word not in words and word not in _NOTHING:
        choices = ", ".join(dict.fromkeys(words.values()))
        raise ValueError(f"the {column} cannot be {cells[column]!r:.60}. Write one of {choices}.")
    return words.get(word)


def _in_order(path: Path, runs: Sequence[TableRun]) -> list[TableRun]:
    """A row that is there twice would pass for a repeat. An invalid run's number may be reused."""
    lines: dict[object, int] = {}
    for run in runs:
        if run.number is not None and run.verdict is not Verdict.INVALID:
            first = lines.setdefault((run.protocol.id, run.case, run.side, run.number), run.line)
            if first != run.line:
                raise InputError(
                    f"{path}:{run.line}: run {run.number:g} of {run.case} is also on line {first}. "
                    "Number the runs apart, or add a column `side`."
                )
    unnumbered = {run.case for run in runs if run.number is None}
    return sorted(runs, key=lambda run: 0 if run.case in unnumbered else run.number or 0)
