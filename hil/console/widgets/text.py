"""Text for the screen. Nothing is ever read as markup, so what users write stays as written."""

import re

from rich.table import Table
from rich.text import Text

from evaluation.results import Verdict
from hil.report.marks import MARKS

ACCENT, QUIET = "#7aa2f7", "#8089a8"
GOOD, BAD, WARN = "#9ece6a", "#f7768e", "#e0af68"
COLOURS = {"green": GOOD, "red": BAD, "yellow": WARN, "magenta": "#bb9af7", "dim": QUIET}
#: What would steer the terminal, or cannot be encoded for it.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def plain(words: object, style: str = "") -> Text:
    return Text(_UNPRINTABLE.sub("\ufffd", str(words)), style)


def symbol(verdict: Verdict) -> Text:
    sign, colour = MARKS[verdict]
    return Text(sign, COLOURS[colour])


def verdict_text(verdict: Verdict) -> Text:
    sign = symbol(verdict)
    return Text(f"{sign} {verdict}", sign.style)


def fitted(text: Text, width: int, right: bool = False) -> Text:
    """On one line of exactly `width` cells. An ellipsis shows where it was shortened."""
    line = Text(" ").join(text.split("\n")) if "\n" in text.plain else text.copy()
    line.truncate(max(width, 0), overflow="ellipsis")
    line.align("right" if right else "left", width)
    return line


def span(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def grid(*headings: str, right: tuple[int, ...] = ()) -> Table:
    """A table whose cells fold onto further lines, so that none is cut."""
    made = Table(box=None, pad_edge=False, header_style=QUIET, show_header=any(headings))
    for index, heading in enumerate(headings):
        made.add_column(heading, overflow="fold", justify="right" if index in right else "left")
    return made
