"""Dialogs that ask for values. One closes only once its answers have been accepted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.suggester import SuggestFromList
from textual.widgets import Input, Label, Static

from hil.base.errors import HilError
from hil.console.widgets.background import beside
from hil.console.widgets.dialogs import Dialog
from hil.console.widgets.text import BAD, QUIET, plain

T = TypeVar("T")


@dataclass(frozen=True)
class Question:
    name: str
    text: str
    value: str = ""
    choices: Sequence[str] = ()
    blank: str = ""  # what no answer means
    completes: bool = False  # the right arrow completes what is typed to a choice


class Answer(Input):
    """Free text, through whose choices the arrow keys turn."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("down", "turn(1)"), Binding("up", "turn(-1)")]

    def __init__(self, question: Question) -> None:
        completion = SuggestFromList(question.choices, case_sensitive=False)
        super().__init__(
            question.value,
            question.blank,
            suggester=completion if question.completes else None,
            compact=True,
        )
        self.question = question

    def action_turn(self, step: int) -> None:
        if choices := list(self.question.choices):
            at = choices.index(self.value) + step if self.value in choices else min(step, 0)
            self.value = choices[at % len(choices)]
            self.select_all()


class Form(Dialog[T]):
    AUTO_FOCUS = "Answer"

    def __init__(
        self,
        heading: str,
        questions: Sequence[Question],
        accept: Callable[[Mapping[str, str]], T],
        note: str = "",
    ) -> None:
        """`accept` turns the answers into the result, or raises HilError."""
        keys = [("enter", "accept"), ("escape", "cancel")]
        keys += [("tab", "next")] if questions[1:] else []
        keys += [("down", "choices")] if any(question.choices for question in questions) else []
        super().__init__(heading, keys)
        self._questions, self._accept, self._note = questions, accept, note
        self._checking = False

    def content(self) -> ComposeResult:
        width = max(len(question.name) for question in self._questions) + 2
        with VerticalScroll(can_focus=False):
            if self._note:
                yield Static(plain(f"{self._note}\n"))
            for question in self._questions:
                yield Horizontal(Label(plain(question.name.ljust(width))), Answer(question))

    def beneath(self) -> ComposeResult:
        yield Static(id="told")

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, Answer):
            self._tell(plain(event.widget.question.text, QUIET))

    @work
    async def on_input_submitted(self) -> None:
        if self._checking:
            return
        self._checking = True
        answers = {answer.question.name: answer.value.strip() for answer in self.query(Answer)}
        try:
            self.dismiss(await beside(partial(self._accept, answers)))
        except HilError as error:
            self._tell(plain(error, BAD))
            self._checking = False

    def _tell(self, text: Text) -> None:
        self.query_one("#told", Static).update(text)
