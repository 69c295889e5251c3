"""Asking for signals to watch, and showing them: their values, and their course in this run."""

from collections import deque
from collections.abc import Mapping, Sequence

from rich.text import Text

from evaluation.charts import Chart
from evaluation.trace import Channel
from hil.campaign.execution.snapshot import Snapshot
from hil.console.model.picked import MOST_PICKED, Pick, Reading, SignalChoice
from hil.console.widgets.forms import Form, Question
from hil.console.widgets.text import ACCENT, QUIET, WARN, plain
from hil.report.quantities import number

OLD = 1.5  # s from which a value's age is shown


def signals_form(choice: SignalChoice, before: Sequence[str]) -> Form[tuple[Pick, ...]]:
    def accept(answers: Mapping[str, str]) -> tuple[Pick, ...]:
        return choice.pick(filter(None, answers.values()))

    text = "A channel, or MESSAGE.SIGNAL of any bus. The right arrow completes a name."
    names = (*before, *[""] * MOST_PICKED)[:MOST_PICKED]
    questions = [
        Question(str(place), text, name, choice.names, "none", completes=True)
        for place, name in enumerate(names, 1)
    ]
    return Form("Signals to watch", questions, accept)


class PickedSignals:
    def __init__(self, choice: SignalChoice, picks: Sequence[Pick]) -> None:
        self._choice, self._picks = choice, picks
        self._run, self._time = "", 0.0
        #: Each with the time of its snapshot: not every page of a multiplexed message is in each.
        self._latest: dict[str, tuple[float, Reading]] = {}
        self._history: deque[tuple[float, dict[str, Reading]]] = deque(maxlen=400)

    def take(self, shot: Snapshot) -> None:
        again = shot.time is not None and shot.time < self._time  # an aborted run, driven anew
        if shot.run != self._run or again:
            self._run, self._time, self._latest = shot.run, 0.0, {}
            self._history.clear()
        readings = self._choice.read(self._picks, shot)
        if shot.time is not None:
            self._time = shot.time
            self._history.append((shot.time, readings))
        self._latest |= {name: (self._time, reading) for name, reading in readings.items()}

    def text(self) -> Text:
        return Text("\n").join(
            Text.assemble(plain(pick.name), " ", self._value(pick)) for pick in self._picks
        )

    def charts(self, since: float) -> list[Chart]:
        """Their values are in the unit that is shown, so a chart has it in its name only."""
        charts = []
        for pick in self._picks:
            own = [(t, r[pick.name]) for t, r in self._history if t >= since and pick.name in r]
            curve = Channel.of([t for t, _ in own], [reading.value for _, reading in own])
            name = f"{pick.name} ({pick.unit})" if pick.unit else pick.name
            charts.append(Chart(name, "", {name: curve}))
        return charts

    def _value(self, pick: Pick) -> Text:
        if pick.name not in self._latest:
            return Text("not seen in this run", QUIET)
        then, reading = self._latest[pick.name]
        value = reading.value if pick.signal else round(reading.value, 4)
        said = f"{number(value, '.10g')} {reading.meaning or pick.unit}".rstrip()
        age = reading.age + self._time - then
        return plain(said, ACCENT).append(f" {age:.0f} s ago" if age >= OLD else "", WARN)
