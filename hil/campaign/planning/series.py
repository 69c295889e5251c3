"""A series is the runs of one case under one set of values. They share a folder."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from evaluation.geometry import Side
from evaluation.protocol import Case, Protocol
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from hil.base.files.document import Origin
from hil.campaign.planning.variation import Values, Variant, vary
from hil.results.folder import RUNS
from hil.schema.faults import FaultSection


@dataclass(frozen=True)
class Series:
    key: str  # its folder, from the campaign's
    protocol: Protocol
    case: Case
    seed: int | str
    values: Values = field(default_factory=dict)  # driven with, and judged against
    drawn: bool = False  # each run strays within the protocol's tolerances
    repeats: int = 0  # the fewest valid runs
    every_run: bool = False
    faults: tuple[FaultSection, ...] = ()  # injected into each run
    vehicle_seed: str | None = None  # from which the vehicle's response is drawn, if it is

    @property
    def scored(self) -> bool:
        return self.key.startswith(f"{RUNS}/")

    @property
    def expected_runs(self) -> int:
        """If every run passes."""
        rule = self.case.repeats
        needed = rule.most if self.every_run else rule.passes * max(len(rule.sides), 1)
        return max(needed, self.repeats)

    def variant(self, settings: Settings) -> Variant:
        """Its case and settings with its values in place. Planning has checked their limits."""
        origin = Origin(self.key)
        return vary(self.protocol, self.case, settings, self.values, origin, limits=False)

    def run_seed(self, number: int) -> int:
        """It depends on nothing that ran before, so order and interruptions change no number."""
        name = f"{self.seed}/{self.protocol.id}/{self.case.id}/{number}"
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")

    def wanted(self, runs: Sequence[RunResult], again: int = 0) -> tuple[Side | None, ...]:
        """The sides still to drive. The runs after the first `again` must make a set of their own.

        A failed run uses up its repeat like a passed one, so none is driven again to get a pass.
        """
        case = self.case
        for part in (runs, runs[again:]) if again else (runs,):
            tally = case.repeats.tally(part, case.points, case.clause)
            if tally.wanted and (tally.points is None or self.every_run):
                return tally.wanted
        valid, sides = sum(run.valid for run in runs), case.repeats.sides or (None,)
        return (sides[valid % len(sides)],) if valid < self.repeats else ()

    def exhausted(self, runs: Sequence[RunResult], retries: int) -> bool:
        """Whether `runs` have used up the retries. A rule's own fault gets none."""
        if runs and runs[-1].rule_fault:
            return True
        last = runs[-retries - 1 :]
        # Valid runs on a side that is not wanted must not go on for ever either.
        most = max(self.repeats, 2 * self.case.repeats.most) + retries
        wasted = len(last) > retries and not any(run.valid for run in last)
        return wasted or sum(run.valid for run in runs) > most


def outcome(case: Case, runs: Sequence[RunResult]) -> Verdict:
    """The case on its own: no credit from another, and no declaration, has a say."""
    full = case.points or 1.0
    points = case.repeats.tally(runs, full, case.clause).points
    if points is not None:
        return Verdict.PASS if points == full else Verdict.FAIL
    return runs[-1].verdict if runs and not runs[-1].valid else Verdict.INCOMPLETE
