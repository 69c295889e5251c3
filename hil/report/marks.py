"""The symbol and colour of each verdict on a terminal."""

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
