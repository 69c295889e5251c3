"""One case on both sides: its verdicts, measurements, delays and overlays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from evaluation.comparison.alignment import START, align
from evaluation.comparison.differences import (
    DELAY,
    Difference,
    Standing,
    Tolerances,
    differences,
    tolerance_of,
)
from evaluation.comparison.onsets import FLAGS, Delay, Onset, delays, onsets
from evaluation.comparison.overlays import Overlay, from_event, overlays
from evaluation.comparison.sides import Driven, Entry, mirrored, pair_by_number, pair_up
from evaluation.geometry import Side
from evaluation.results import ROUNDING, Verdict
from evaluation.trace import Channel

#: Pairs of a case whose signals are read. Measurements come from every valid run.
MOST_PAIRS = 12


@dataclass(frozen=True)
class Terms:
    tolerances: Tolerances = field(default_factory=dict)
    replayed: bool = False  # one side's runs are the other's, played again one by one
    unlike: frozenset[str] = frozenset()  # channels that mean something else on each side


@dataclass(frozen=True, eq=False)
class RunPair:
    a: int  # the runs' numbers
    b: int
    side: Side | None
    mirrored: bool  # B was driven on the other side
    event: str  # time 0 of the overlays and flags
    overlays: tuple[Overlay, ...]
    flags: Mapping[str, tuple[Channel, Channel]]  # those that come on, on either side
    onsets: tuple[Onset, ...]
    periods: tuple[float, float]  # between the samples of each side's motion


@dataclass(frozen=True, eq=False)
class CaseComparison:
    protocol: str | None  # None for a drive that is no protocol's case
    id: str
    a: Entry | None  # None on a side that does not have the case
    b: Entry | None
    differences: tuple[Difference, ...] = ()
    delays: tuple[Delay, ...] = ()
    pairs: tuple[RunPair, ...] = ()

    @property
    def points_lost(self) -> float | None:
        """A's points less B's, where both have decided the case.

        A grid's cell goes by its own colour. Its points also depend on the other cells.
        """
        a, b = (entry and entry.result for entry in (self.a, self.b))
        if a and b and a.colour and b.colour:
            return (a.colour.weight - b.colour.weight) * a.max_points
        return a.points - b.points if a and b and a.decided and b.decided else None

    @property
    def same_verdict(self) -> bool | None:
        """None if either side has none. Short of its repeats, a case goes by its runs."""
        if not (self.a and self.b and (self.protocol or _failed(self.a) or _failed(self.b))):
            return None
        a, b = (_passes(entry) for entry in (self.a, self.b))
        if a is None or b is None:
            return None
        return a == b and abs(self.points_lost or 0.0) <= ROUNDING

    @property
    def checks(self) -> list[bool]:
        """Whether the verdict, each measurement and each onset agree."""
        figures: list[Difference | Delay] = [*self.differences, *self.delays]
        verdict = [] if self.same_verdict is None else [self.same_verdict]
        return [*verdict, *(each.standing is not Standing.DIFFERS for each in figures)]

    @property
    def regressions(self) -> list[str]:
        """Each way in which B is worse than A."""
        a, b = self.a, self.b
        if not (a and b):
            return []
        found = []
        if (lost := self.points_lost or 0.0) > ROUNDING:
            was, now = (entry.result and entry.result.colour for entry in (a, b))
            found.append(
                f"the colour fell from {was} to {now}" if was else f"points lost: {lost:g}"
            )
        elif (a.valid or _passes(a)) and _failed(b) and not _failed(a):
            found.append(f"run {_failed(b)[0].number} fails: {_failed(b)[0].result.reason}")
        for each in self.differences:
            if (less := each.margin_lost) is not None:
                where = f" on the {each.side}" if each.side else ""
                found.append(f"the margin of {each.name}{where} shrank by {less:.3f} {each.unit}")
        if not any(run.result.incidents for run in a.runs):
            found += [f"run {r.number}: {why}" for r in b.runs for why in r.result.incidents]
        return found

    @property
    def unproven(self) -> bool:
        """A has a result, and B was to have one but was left without."""
        a, b = self.a, self.b
        if not (a and b):
            return False
        if a.result and b.result and (a.result.decided or b.result.decided):
            return not b.result.decided
        return bool(a.valid) and not b.valid


def _failed(entry: Entry) -> list[Driven]:
    return [run for run in entry.runs if run.result.verdict is Verdict.FAIL]


def _passes(entry: Entry) -> bool | None:
    if entry.result and entry.result.decided:
        return entry.result.verdict is not Verdict.FAIL
    if entry.result is None and _failed(entry):
        return False
    verdicts = {run.verdict for run in entry.valid}
    return Verdict.PASS in verdicts if len(verdicts) == 1 else None


def compare_case(
    protocol: str | None,
    name: str,
    a: Entry | None,
    b: Entry | None,
    terms: Terms,
    sides: Sequence[Side] = (),
) -> CaseComparison:
    """`sides` are those on which the protocol has the case driven, if it names any."""
    if a is None or b is None:
        return CaseComparison(protocol, name, a, b)
    paired = pair_by_number(a, b) if terms.replayed else pair_up(a.drawable, b.drawable)
    laid = (_lay_over(first, second, a, terms) for first, second in paired[:MOST_PAIRS])
    pairs = tuple(pair for pair in laid if pair)
    # Two recordings of a case start wherever they were cut, so their starts time nothing.
    timed = [p for p in pairs if p.event != START or protocol is None or terms.replayed]
    late = delays(
        (onset for pair in timed for onset in pair.onsets),
        tolerance_of(DELAY, "s", terms.tolerances),
    )
    measured = differences(a.valid, b.valid, sides, terms.tolerances)
    return CaseComparison(protocol, name, a, b, measured, late, pairs)


def _lay_over(a: Driven, b: Driven, entry: Entry, terms: Terms) -> RunPair | None:
    first = a.trace()
    if not first.channels or not (second := b.trace()).channels:
        return None
    alignment = align((a.result, first), (b.result, second))
    side = a.result.side
    if opposite := side is not None and b.result.side is side.opposite:
        second = mirrored(second)
    one, other = from_event(first, alignment.a), from_event(second, alignment.b)
    flags = {
        name: (one[name], other[name])
        for name in FLAGS
        if name in one and name in other
        if any((channel.values >= 0.5).any() for channel in (one[name], other[name]))
    }
    laid = overlays(first, second, alignment, side, terms.unlike)
    motion = [each for each in laid if not each.name.endswith("_request")]
    return RunPair(
        a.number,
        b.number,
        side,
        opposite,
        alignment.event,
        laid,
        flags,
        tuple(onsets((a.result, b.result), (first, second), entry.settings, alignment)),
        (
            max((each.a.period for each in motion), default=0.0),
            max((each.b.period for each in motion), default=0.0),
        ),
    )
