import re
from pathlib import Path
from string import Formatter

import pytest

import hil.report
from evaluation import Settings
from evaluation.protocols import BUILT_IN, BY_NAME
from evaluation.scoring import score
from hil.report.content import Part
from hil.report.score_table import score_table, subtotal
from hil.report.words import wording, words_in

CHINESE = words_in("zh")
#: The subtotals that each protocol prints.
PRINTED = {
    "ivista-lane": [4, 4, 4, 1],
    "ivista-lcv-2024": [0, 9, 9, 5, 2],
    "ivista-side-2023": [8, 3, 1],
    "ivista-cruise-2023": [8, 10, 3, 4, 7, 3, 2, 2, 1],
}


@pytest.mark.parametrize("protocol", BUILT_IN, ids=lambda protocol: protocol.id)
def test_the_score_sheet_has_the_subtotals_of_the_printed_table(protocol):
    table = score_table(Part(protocol, score(protocol, {}, Settings()), {}), CHINESE)
    assert [subtotal(groups)[1] for _, groups in table.items] == PRINTED[protocol.id]


@pytest.mark.parametrize("protocol", (*BUILT_IN, *BY_NAME), ids=lambda protocol: protocol.id)
def test_every_setting_and_declaration_has_its_chinese(protocol):
    names = {each.name for each in (*protocol.settings, *protocol.declarations)}
    assert not names - wording("settings.zh").keys(), "add to hil/report/wording/settings.zh.toml"


def test_the_criterion_of_every_cell_has_its_chinese():
    criteria = {str(case.rule) for protocol in BY_NAME for case in protocol.cases if case.cell}
    assert criteria
    assert not [each for each in criteria if re.search("[a-z]{3}", CHINESE.sentence(each))]


def test_every_phrase_of_the_reports_has_its_chinese():
    folder = Path(hil.report.__file__).parent
    files = (*folder.rglob("*.py"), *folder.glob("templates/*.html"))
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    used = set(re.findall(r'words\(\s*"([^"]+)"', source))
    assert len(used) > 100
    assert not used - wording("page.zh").keys(), "add to hil/report/wording/page.zh.toml"


@pytest.mark.parametrize("catalogue", ["page.zh", "reasons.zh"])
def test_a_translation_keeps_every_value(catalogue):
    for english, chinese in wording(catalogue).items():
        slots = [name for _, name, _, _ in Formatter().parse(chinese) if name is not None]
        count = english.count("{}")
        assert sorted(slots) in ([""] * count, [str(n) for n in range(count)]), english


@pytest.mark.parametrize(
    ("english", "chinese"),
    [
        ("2 of 3 runs passed", "3 次试验中 2 次通过"),
        ("run 1: no warning; run 3: no warning", "第 1 次试验：未报警；第 3 次试验：未报警"),
        (
            "run 2: the warning is visual only; it must be audible or haptic",
            "第 2 次试验：仅有视觉报警；须包含听觉或触觉报警",
        ),
        (
            "run 1: speed has a gap of 0.20 s at 3.00 s",
            "第 1 次试验：speed 在 3.00 s 处缺失 0.20 s 的数据",
        ),
        ("run 1: no warning lamp {is} fitted", "第 1 次试验：no warning lamp {is} fitted"),
    ],
)
def test_a_reason_is_translated_clause_by_clause_or_left_as_it_is(english, chinese):
    assert CHINESE.sentence(english) == chinese
