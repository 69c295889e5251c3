"""Boxes over the pages: a message, a question, the help."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, TypeVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Static

from evaluation.results import Verdict
from hil.console.widgets.bars import Bar, hint
from hil.console.widgets.keys import ANYWHERE, KEYS, PAGES
from hil.console.widgets.text import ACCENT, WARN, grid, verdict_text

T = TypeVar("T")

_VERDICTS = {
    Verdict.PASS: "within every limit",
    Verdict.FAIL: "the ECU missed a limit",
    Verdict.INVALID: "outside tolerance or timing; it does not count",
    Verdict.ERROR: "a bench or data fault, never the ECU's failure",
    Verdict.CREDITED: "earned through another case",
    Verdict.INCOMPLETE: "runs or a declaration are still missing",
}


class Dialog(ModalScreen[T | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss")]

    def __init__(self, heading: str, keys: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.heading, self.keys = heading, list(keys)

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title = Content(self.heading)
            yield from self.content()
            yield Vertical(*self.beneath(), bar := Bar("answers"), id="foot")
            bar.show([hint(*key) for key in self.keys], Text())

    def content(self) -> ComposeResult:
        raise NotImplementedError

    def beneath(self) -> ComposeResult:
        """What stays in sight while the content scrolls."""
        return ()


class Message(Dialog[bool]):
    """With `yes` it is a question, and Enter answers True."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "dismiss(True)"),
        Binding("q,question_mark", "dismiss"),
    ]

    def __init__(self, heading: str, body: RenderableType, yes: str = "") -> None:
        keys = [("enter", yes), ("escape", "cancel")] if yes else [("escape", "close")]
        super().__init__(heading, keys)
        self.body = body

    def content(self) -> ComposeResult:
        yield VerticalScroll(Static(self.body))


def help_dialog() -> Message:
    dialog = Message("Help", Group(*_help()))
    dialog.keys.append(("pagedown", "more"))
    return dialog


def _help() -> Iterator[RenderableType]:
    sheet = grid("", "")
    for page in (ANYWHERE, *PAGES):
        sheet.add_row(Text(page, "bold underline"))
        for key in KEYS:
            if key.page == page:
                sheet.add_row(hint(key.key, ""), key.text)
        if page == "matrix":
            sheet.add_row(Text("↑ ↓ j k g G", f"bold {ACCENT}"), "Move")
            sheet.add_row(
                Text("← → h l", f"bold {ACCENT}"), "Fold, unfold; in the details, step a row"
            )
        sheet.add_row()
    sheet.add_row(Text("symbols", "bold underline"))
    for verdict, meaning in _VERDICTS.items():
        sheet.add_row(verdict_text(verdict), meaning)
    sheet.add_row(Text("≈ marginal", WARN), "the margin is smaller than the uncertainty")
    yield sheet
