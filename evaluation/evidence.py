"""What a run must show before it earns points: its case, a hazard, and the ECU's answer to it."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, final

import numpy as np

from evaluation.alerts import intervals
from evaluation.channels import ECU_FLAGS, GATES
from evaluation.filters import scatter
from evaluation.protocol import M, Rule
from evaluation.results import ROUNDING
from evaluation.rulings import SLOWING
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel

#: The three parts of the evidence, under the names by which a result lists them as not checked.
CASE, HAZARD, ANSWER = "case", "hazard", "answer"
#: A steering request has no fixed unit. It is idle below this share of its greatest size.
IDLE_SHARE = 0.5
R = TypeVar("R")


@dataclass(frozen=True)
class Hazard:
    """The time in which an output of the ECU answers what the case tests, and those outputs.

    A flag answers by rising, and any other channel by changing. One of `outputs` is enough.
    """

    start: float
    end: float
    outputs: tuple[str, ...]
    #: For outputs that steer or brake: from this moment until `start`, they must all be idle.
    idle_from: float | None = None


class EvidenceRule(Rule[M], Generic[M, R]):
    """A rule in three steps, none of which can be left out. The core checks the ECU's answer."""

    def observe(self, sheet: Sheet, manoeuvre: M) -> R:
        """What the three steps get as `run`. By default that is the manoeuvre."""
        run: Any = manoeuvre
        return run  # type: ignore[no-any-return]

    @abstractmethod
    def check_case(self, sheet: Sheet, run: R) -> None:
        """State the tolerances that make the run this case, with `sheet.holds` or `tolerance`."""

    @abstractmethod
    def hazard(self, sheet: Sheet, run: R) -> Hazard | None:
        """What the ECU had to answer. With None, or InvalidRun, the run had no hazard."""

    @abstractmethod
    def assess(self, sheet: Sheet, run: R) -> None:
        """Measure what the ECU did, and fail the run where that is not enough."""

    @final
    def judge(self, sheet: Sheet, manoeuvre: M) -> None:
        run = self.observe(sheet, manoeuvre)
        self.check_case(sheet, run)
        if not sheet.tolerances and not sheet.not_checked:
            raise TypeError("check_case stated no tolerance")
        if (hazard := self.hazard(sheet, run)) is None:
            raise InvalidRun("there was no hazard")
        _require_idle(sheet, hazard)
        self.assess(sheet, run)
        if sheet.earns:
            _require_answer(sheet, hazard)


def note_missing_evidence(sheet: Sheet) -> None:
    """For a run that earns points under a plain `Rule`, which states no hazard."""
    sheet.not_checked += [*([] if sheet.tolerances else [CASE]), HAZARD, ANSWER]
    sheet.attend("the rule does not show that there was a hazard, and that the ECU answered it")


def request(sheet: Sheet, name: str) -> Channel:
    """An output as it acts on the vehicle: 0 while its gate, where that is recorded, is off."""
    channel = sheet.channel(name)
    if (gate := GATES.get(name, "")) not in sheet.trace:
        return channel
    return channel.with_values(channel.values * (sheet.channel(gate).on(channel).values >= 0.5))


def answers(sheet: Sheet, name: str, start: float, end: float) -> bool:
    """Whether an output rose, or changed by more than its noise, between these times."""
    if name in ECU_FLAGS:
        onsets = (part.start for part in intervals(sheet, name) if not part.on_at_start)
        return any(start - ROUNDING <= onset <= end + ROUNDING for onset in onsets)
    channel = request(sheet, name)
    return bool(np.ptp(channel.between(start, end).values) > 10 * scatter(channel) + ROUNDING)


def _recorded(sheet: Sheet, hazard: Hazard) -> list[str]:
    return [name for name in hazard.outputs if sheet.has(name)]


def _require_idle(sheet: Sheet, hazard: Hazard) -> None:
    if (since := hazard.idle_from) is None:
        return
    for name in _recorded(sheet, hazard):
        if name in ECU_FLAGS:
            acting = any(p.start < hazard.start and p.end > since for p in intervals(sheet, name))
        else:
            channel = request(sheet, name)
            usual = float(np.median(channel.within(since, hazard.start).values))
            if name == "accel_request":
                acting = usual <= -sheet.settings[SLOWING]
            else:
                acting = abs(usual) > IDLE_SHARE * abs(channel.values).max()
        if acting:
            raise InvalidRun(f"the ECU already acts before the hazard, by {name}")


def _require_answer(sheet: Sheet, hazard: Hazard) -> None:
    recorded = _recorded(sheet, hazard)
    if not recorded:
        sheet.not_checked.append(ANSWER)
    elif not any(answers(sheet, name, hazard.start, hazard.end) for name in recorded):
        raise InvalidRun(f"the ECU did not answer the hazard: nothing on {', '.join(recorded)}")
