"""The symbol of each verdict, its colour on a terminal, and the colours of a grid's cells."""

from evaluation.grids import Colour
from evaluation.results import Verdict

#: A verdict differs by symbol as well as by colour.
MARKS = {
    Verdict.PASS: ("✓", "green"),
    Verdict.CREDITED: ("+", "green"),
    Verdict.FAIL: ("✗", "red"),
    Verdict.INVALID: ("~", "yellow"),
    Verdict.ERROR: ("!", "magenta"),
    Verdict.INCOMPLETE: ("·", "dim"),
}
#: In a report, which also marks what is no verdict.
SYMBOLS = {
    "pass": "✓",
    "credited": "+",
    "fail": "✗",
    "invalid": "~",
    "doubtful": "?",
    "error": "!",
    "incomplete": "○",
    "incident": "↯",
    "marginal": "△",
    "declared": "◇",
    "measured": "◆",
    "open": "○",
}
#: The fill and the ink of a cell of each colour.
PAINT = {
    Colour.GREEN: ("5CBF72", "000000"),
    Colour.YELLOW: ("FFE14D", "000000"),
    Colour.ORANGE: ("FF9F40", "000000"),
    Colour.BROWN: ("7A4210", "FFFFFF"),
    Colour.RED: ("D1231B", "FFFFFF"),
}
