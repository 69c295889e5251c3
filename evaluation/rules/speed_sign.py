"""Showing a sign's limit, and alerting to overspeed (`ivista-cruise-2023` table 11)."""

from dataclasses import dataclass

from evaluation.alerts import MODALITIES, Interval, false_alarm, pulses
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.filters import falls
from evaluation.manoeuvres.cruise import PassSign
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cruising import IN_SIGHT, award, check_speed_at
from evaluation.rules.notice import false_alarm_before, read_notice
from evaluation.rulings import GLITCH
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span, parts_at

SIGN_MARKS = Setting(
    "sign_marks",
    "after",
    Kind.RULING,
    "The 2 s and 1.5 s marks lie after, or before, the ego's front passes the sign",
    choices=("after", "before"),
)
DISPLAY_MARK, ALERT_MARK = 2.0, 1.5  # s
SHOWN = "speed_limit_kmh"
#: An alert is about the sign from this near, m, or from this long before the sign is shown, s.
READABLE, DISPLAY_LAG = 100.0, 2.0
NEXT_SIGN = 30.0  # m by which `sign_x` rises again for another pass


class Passing:
    """The ego's way past a sign, and the times at which that sign's limit was shown."""

    def __init__(self, sheet: Sheet, sign: PassSign) -> None:
        self.sign, self.distance = sign, sheet.channel("sign_x")
        distance, passing = self.distance, self.distance.falls_to(0.0)
        if passing is None:
            raise InvalidRun("the recording ends before the ego passes the sign")
        self.moment, self.way = passing, 1 if sheet.settings[SIGN_MARKS] == "after" else -1
        if passing + min(self.way * DISPLAY_MARK, 0.0) <= distance.start:
            raise InvalidRun("the recording starts too near the sign, or past it")
        sheet.covering("sign_x", passing, passing)
        sheet.events["sign"] = passing
        speed = max(distance.at(passing - 0.5) / 0.5, 1.0)
        self.doubt = distance.accuracy / speed + distance.time_accuracy + sheet.trace.lateness
        self.display_due = passing + self.way * DISPLAY_MARK
        self.alert_due = passing + self.way * ALERT_MARK
        self.shown = shown = sheet.channel(SHOWN)
        right = pulses(shown.with_values((abs(shown.values - sign.limit_kmh) < 0.5).astype(float)))
        briefest = sheet.settings[GLITCH] - ROUNDING
        self.displays = [p for p in right if p.on_at_end or p.end - p.start >= briefest]
        self.in_sight = distance.falls_to(IN_SIGHT) or distance.start
        self.fresh = [p for p in self.displays if not p.on_at_start and p.start >= self.in_sight]
        #: From when the ECU has shown that it knows of the sign, or can be taken to.
        kept = (
            p.start - DISPLAY_LAG for p in self.fresh if p.end >= min(passing, self.display_due)
        )
        self.read = min((distance.falls_to(READABLE) or distance.start, *kept))

    def exceeds_other_limit(self, moment: float) -> bool:
        """Whether an alert at this moment is about the limit of an earlier sign."""
        shown = self.shown.held_at(moment + 0.2)
        if abs(shown - self.sign.limit_kmh) < 0.5:  # which the ECU may still know from the last run
            return any(p.on_at_start and moment <= p.end for p in self.displays)
        soon = any(p.start - DISPLAY_LAG <= moment <= p.end for p in self.fresh)
        return not soon and 0 < shown < self.sign.speed_kmh


@dataclass(frozen=True)
class ReadsSign(EvidenceRule[PassSign, Passing]):
    """`display` for showing the limit; `alert` for two modalities, and half of it for one."""

    display: float
    alert: float = 0.0

    def __str__(self) -> str:
        text = f"shows the limit by the {DISPLAY_MARK:g} s mark {self.display:g}"
        alert = f"; alerts by the {ALERT_MARK:g} s mark in two modalities {self.alert:g}"
        return f"{text}{alert}, in one {self.alert / 2:g}" if self.alert else text

    def needs(self, manoeuvre: PassSign) -> tuple[tuple[str, ...], ...]:
        return ((SHOWN,), ("accel_request",), *((ALERTS,) if self.alert else ()))

    def watch(self, manoeuvre: PassSign) -> tuple[Limit, ...]:
        return (Limit("sign_x", "m"), Limit(SHOWN, "km/h"))

    def manoeuvres(self, sheet: Sheet, manoeuvre: PassSign) -> list[Span]:
        distance = sheet.channel("sign_x")
        return parts_at([float(distance.time[top]) for top, _ in falls(distance, NEXT_SIGN)[1:]])

    def observe(self, sheet: Sheet, manoeuvre: PassSign) -> Passing:
        sheet.require_armed("acc_active")
        run = Passing(sheet, manoeuvre)
        windows = {"limit_shown": (run.in_sight, run.display_due)}
        if self.alert:
            windows["second_alert"] = (max(run.read, run.distance.start), run.alert_due)
        flags = ("overspeed", *ALERTS) if self.alert else ()
        sheet.charts.append(Chart("speed_limit", "km/h", {SHOWN: run.shown}, {}, windows, flags))
        return run

    def check_case(self, sheet: Sheet, run: Passing) -> None:
        check_speed_at(sheet, "speed", run.sign.speed_kmh)
        check_speed_at(sheet, "speed", run.sign.speed_kmh, moment=run.read)

    def hazard(self, sheet: Sheet, run: Passing) -> Hazard:
        limit, due = run.sign.limit_kmh, min(run.display_due, run.shown.end)
        if any(p not in run.fresh and p.end >= due for p in run.displays):
            raise InvalidRun(
                f"{limit:g} is shown from the start, so reading the sign cannot be seen"
            )
        if self.alert and run.sign.speed_kmh <= limit:
            raise InvalidRun("the ego is not over the limit")
        outputs = (SHOWN, "overspeed", *ALERTS) if self.alert else (SHOWN,)
        return Hazard(min(run.in_sight, run.read), max(run.display_due, run.alert_due), outputs)

    def assess(self, sheet: Sheet, run: Passing) -> None:
        self._judge_display(sheet, run)
        if self.alert:
            self._judge_alert(sheet, run)

    def _judge_display(self, sheet: Sheet, run: Passing) -> None:
        due, limit = run.display_due, run.sign.limit_kmh
        sheet.covering(SHOWN, sheet.trace.start, due)
        _require_until(sheet, due)
        shown = next((p for p in run.fresh if p.on_at_end or p.end > due), None)
        if shown is None:
            at_mark = run.shown.held_at(due + ROUNDING)
            if not run.fresh:
                sheet.fail(f"the limit of {limit:g} km/h is not shown")
            elif at_mark > 0:
                sheet.fail(f"the limit shown at the mark is {at_mark:g} km/h, not {limit:g}")
            else:
                sheet.fail(f"the limit of {limit:g} km/h is no longer shown at the mark")
            return
        sheet.events["limit_shown"] = shown.start
        in_time = Limit("limit_shown", "s", high=run.way * DISPLAY_MARK)
        if not sheet.check(in_time, shown.start - run.moment, shown.uncertainty + run.doubt).ok:
            return
        alarm = false_alarm_before(run.displays, shown, run.in_sight)
        if alarm is None or not false_alarm(sheet, alarm):
            award(sheet, self.display)
        if shown is not run.fresh[0]:
            sheet.attend("the display of the limit comes and goes")

    def _judge_alert(self, sheet: Sheet, run: Passing) -> None:
        due, mark = run.alert_due, run.way * ALERT_MARK
        span = Interval(run.read, due + ROUNDING)
        notice = read_notice(sheet, ("overspeed",), span, other_cause=run.exceeds_other_limit)
        given = sorted(notice.onsets.values(), key=lambda alert: alert.start)
        for name, alert in zip(("first_alert", "second_alert"), given, strict=False):
            limit = Limit(name, "s", high=mark)
            sheet.measure(limit, alert.start - run.moment, alert.uncertainty + run.doubt)
            award(sheet, self.alert / 2)
        if given and not run.fresh:
            sheet.attend("the ECU alerts to overspeed, but never shows the limit")
        if len(given) < 2:
            _require_until(sheet, due)
            if given and (missing := set(MODALITIES) - notice.recorded):
                sheet.notes.append(f"not recorded, so not counted: {', '.join(sorted(missing))}")
            only = f"the overspeed alert is {next(iter(notice.onsets), '')} only"
            reason = f"{only if given else 'no overspeed alert'} by the {ALERT_MARK:g} s mark"
            notice.fail(sheet, MODALITIES, reason)


def _require_until(sheet: Sheet, mark: float) -> None:
    if sheet.trace.end < mark - ROUNDING:
        raise InvalidRun("the recording ends before the sign's mark")
