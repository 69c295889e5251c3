"""From a trace to a run's verdict. The whole recording is judged, and no rule can crash it."""

import math
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evaluation.alerts import report_line_delays
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, note_missing_evidence
from evaluation.protocol import Case
from evaluation.results import RunResult, Verdict
from evaluation.rulings import SLOWEST_RATE
from evaluation.settings import Settings
from evaluation.sheet import DataFault, InvalidRun, NoHazard, Sheet
from evaluation.trace import Span, Trace

REQUIRED_RATE = 100  # Hz, `ivista-lane` 4.2.1 a
MOST_MANOEUVRES = 20  # in one recording
CUT_IT = "give start and end to choose one"


def judge(case: Case, trace: Trace, settings: Settings) -> RunResult:
    """Judge one run."""
    return explain(case, trace, settings)[0]


def explain(case: Case, trace: Trace, settings: Settings) -> tuple[RunResult, tuple[Chart, ...]]:
    """Judge one run, and give the charts that show why."""
    duration = trace.end - trace.start
    try:
        with np.errstate(all="ignore"):  # the sheet refuses a value that has overflowed
            chosen = _judge_recording(case, trace, settings)
    except Exception as fault:  # the recording is kept, and a fixed rule can score it
        frame, line = list(traceback.walk_tb(fault.__traceback__))[-1]
        place = f"{frame.f_globals.get('__name__')} line {line}"
        reason = f"a fault in the scoring rule, not in the ECU or the bench: {fault!r} in {place}"
        return RunResult(Verdict.ERROR, reason, duration, rule_fault=True), ()
    return replace(chosen.result, duration=duration), tuple(chosen.sheet.charts)


@dataclass(frozen=True, eq=False)
class _Part:
    """One manoeuvre of a recording."""

    sheet: Sheet
    verdict: Verdict
    reason: str

    @property
    def valid(self) -> bool:
        return self.verdict in (Verdict.PASS, Verdict.FAIL)

    @property
    def outcome(self) -> tuple[Verdict, float, dict[str, bool]]:
        return self.verdict, self.result.partial_points, self.sheet.facts

    @property
    def moment(self) -> str:
        sheet = self.sheet
        return sheet.since_start(next(iter(sheet.events.values()), sheet.trace.start))

    @property
    def margin(self) -> float:
        margins = (m.margin for m in self.sheet.measurements.values() if m.margin is not None)
        return next(margins, math.inf)

    @property
    def result(self) -> RunResult:
        sheet = self.sheet
        return RunResult(
            self.verdict,
            self.reason,
            measurements=sheet.measurements,
            tolerances=sheet.tolerances,
            not_checked=tuple(dict.fromkeys(sheet.not_checked)),
            notes=tuple(n for n in sheet.notes if self.valid or n not in sheet.attention),
            events=sheet.events,
            facts=sheet.facts,
            side=sheet.side,
            partial_points=sheet.partial_points if self.verdict is Verdict.FAIL else 0.0,
            awaiting=tuple(sheet.awaiting),
            attention=tuple(sheet.attention) if self.valid else (),
        )


def _judge_recording(case: Case, trace: Trace, settings: Settings) -> _Part:
    whole = Sheet(trace, settings, case.clause)
    try:
        spans = case.rule.manoeuvres(whole, case.manoeuvre)
    except (InvalidRun, DataFault):  # judging the whole meets the same, and says so
        spans = ()
    if len(spans) > MOST_MANOEUVRES:
        reason = f"the recording holds {len(spans)} manoeuvres; {CUT_IT}"
        return _Part(whole, Verdict.ERROR, reason)
    parts = [_judge_part(case, _sheet_for(whole, span)) for span in spans]
    return _choose(case, whole, parts) if parts else _judge_part(case, whole)


def _sheet_for(whole: Sheet, span: Span) -> Sheet:
    return Sheet(whole.trace.cut(*span), whole.settings, whole.clause, whole.origin)


def _judge_part(case: Case, sheet: Sheet) -> _Part:
    rate = _sample_rate(sheet.trace)
    try:
        case.rule.judge(sheet, case.manoeuvre)
        if 1.05 * rate < sheet.settings[SLOWEST_RATE]:
            raise InvalidRun(f"sampled at {rate:.0f} Hz")
        _record_colour(case, sheet)
        if sheet.failures:
            verdict, reason = Verdict.FAIL, "; ".join(sheet.failures)
        elif sheet.measurements:
            verdict, reason = Verdict.PASS, str(next(iter(sheet.measurements.values())))
        else:
            raise DataFault("the rule measured nothing")
        if sheet.earns and case.points and not isinstance(case.rule, EvidenceRule):
            note_missing_evidence(sheet)
    except InvalidRun as cause:
        verdict, reason = Verdict.INVALID, str(cause)
    except DataFault as cause:
        verdict, reason = Verdict.ERROR, str(cause)
    report_line_delays(sheet)
    if 1.05 * rate < REQUIRED_RATE and not case.any_rate:
        sheet.notes.append(f"sampled at {rate:.0f} Hz; the protocol asks for 100 Hz")
    return _Part(sheet, verdict, reason)


def _record_colour(case: Case, sheet: Sheet) -> None:
    """A colour between green and red is kept as a fact of the run, with its share of the points."""
    if sheet.colour and 0 < sheet.colour.weight < 1:
        sheet.facts[sheet.colour.value] = True
        sheet.partial_points = case.points * sheet.colour.weight


def _choose(case: Case, whole: Sheet, parts: Sequence[_Part]) -> _Part:
    """The manoeuvre with the least margin stands for the recording, if the others agree with it."""
    valid = [part for part in parts if part.valid]
    doubtful = [part for part in parts if not part.valid and _may_have_failed(case, part)]
    if not valid:
        return (doubtful or parts)[-1]
    chosen = min(valid, key=lambda part: part.margin)
    if any(part.outcome != chosen.outcome for part in valid) or (doubtful and chosen.sheet.earns):
        listed = (f"at {p.moment}, {p.verdict}: {p.reason}" for p in parts if p in valid + doubtful)
        reason = "the recording holds manoeuvres that would be judged differently"
        return _Part(whole, Verdict.ERROR, "; ".join((reason, *listed, CUT_IT)))
    for other in (part for part in parts if part is not chosen):
        chosen.sheet.attend(f"another manoeuvre at {other.moment}, {other.verdict}: {other.reason}")
    return chosen


def _may_have_failed(case: Case, part: _Part) -> bool:
    """For a manoeuvre that does not count: whether the ECU failed in it, tolerances aside."""
    if part.verdict is Verdict.ERROR or not isinstance(case.rule, EvidenceRule):
        return True
    sheet = Sheet(part.sheet.trace, part.sheet.settings, case.clause)
    with suppress(InvalidRun, DataFault):
        run = case.rule.observe(sheet, case.manoeuvre)
        try:
            case.rule.hazard(sheet, run)
        except (InvalidRun, DataFault) as cause:
            if isinstance(cause, NoHazard):
                return False
        case.rule.assess(sheet, run)
    return bool(sheet.failures)


def _sample_rate(trace: Trace) -> float:
    """That of the slowest channel of motion."""
    motion = ("speed", "accel_x", "dtle_left", "dtle_right", "tv1_x")
    period = max((trace[name].period for name in motion if name in trace), default=0)
    return 1 / period if period else math.inf
