"""A drive that a user has written as steps, and what is expected of it."""

from dataclasses import dataclass
from enum import StrEnum

from evaluation.checks import State
from evaluation.manoeuvres.actions import DriveStart
from evaluation.protocol import Manoeuvre

#: The channels by which a recording tells how its steps went: how many were done, and a flag
#: that rises if the next one waited in vain.
STEPS_DONE, TIMED_OUT = "steps_done", "step_timed_out"


def sent_copy(name: str) -> str:
    """A recording has a delay's cause under this name too, if the bench itself sent it."""
    return f"{name} (sent)"


class Check(StrEnum):
    COMES = "comes"
    STAYS = "stays"
    NEVER = "never"
    DELAY = "delay"


@dataclass(frozen=True)
class Expectation:
    """It is judged from when `after` steps are done until `until` steps are."""

    check: Check
    #: With several, those that the bench has. They stand for one thing, such as a warning.
    states: tuple[State, ...]
    after: int
    until: int
    within: float | None = None  # s, for `comes`
    cause: State | None = None  # for `delay`, with the two bounds below, in s
    at_least: float | None = None
    at_most: float | None = None
    #: Flags that must stay on meanwhile, or the ECU's silence shows nothing.
    armed: tuple[str, ...] = ()
    armed_once: tuple[str, ...] = ()  # of functions that are on for a part of the time only
    bench_causes: bool = False  # `cause` is a simulated channel in which the ECU has no say

    @property
    def wants_silence(self) -> bool:
        """Whether an ECU that does nothing would meet it."""
        return self.check in (Check.NEVER, Check.STAYS) and all(
            state.includes(0.0) == (self.check is Check.STAYS) for state in self.states
        )

    def __str__(self) -> str:
        what = " or ".join(map(str, self.states))
        if self.check is Check.DELAY:
            return f"delay from {self.cause} to {what}"
        if self.check is Check.COMES:
            return f"{what} comes" + (f" within {self.within:g} s" if self.within else "")
        return f"never {what}" if self.check is Check.NEVER else f"{what} stays"


@dataclass(frozen=True)
class StepOutline:
    text: str
    awaited: State | None = None  # by a step that can time out
    bench_decides: bool = False  # it is a simulated channel in which the ECU has no say


@dataclass(frozen=True)
class ScriptedDrive(Manoeuvre):
    start: DriveStart
    steps: tuple[StepOutline, ...]
    expect: tuple[Expectation, ...]  # one that is not met fails the run
    valid_if: tuple[Expectation, ...]  # one that is not met makes it invalid
    time_limit: float  # s, which the steps cannot reach
