"""Showing a sign's limit, and alerting to overspeed (`ivista-cruise-2023` table 11)."""

from dataclasses import dataclass

from evaluation.alerts import MODALITIES, Interval, pulses
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.manoeuvres.cruise import PassSign
from evaluation.protocol import Rule
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cruising import award, check_start_speed
from evaluation.rules.notice import read_notice
from evaluation.rulings import GLITCH
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet

SIGN_MARKS = Setting(
    "sign_marks",
    "after",
    Kind.RULING,
    "The 2 s and 1.5 s marks lie after, or before, the ego's front passes the sign",
    choices=("after", "before"),
)
DISPLAY_MARK, ALERT_MARK = 2.0, 1.5  # s
SHOWN = "speed_limit_kmh"


@dataclass(frozen=True)
class ReadsSign(Rule[PassSign]):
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

    def judge(self, sheet: Sheet, manoeuvre: PassSign) -> None:
        sheet.require_armed("acc_active")
        check_start_speed(sheet, "speed", manoeuvre.speed_kmh)
        distance = sheet.channel("sign_x")
        passing = distance.falls_to(0.0)
        if passing is None:
            raise InvalidRun("the recording ends before the ego passes the sign")
        way = 1 if sheet.settings[SIGN_MARKS] == "after" else -1
        if passing + min(way * DISPLAY_MARK, 0.0) <= distance.start:
            raise InvalidRun("the recording starts too near the sign, or past it")
        sheet.covering("sign_x", passing, passing)
        sheet.events["sign"] = passing
        speed = max(distance.at(passing - 0.5) / 0.5, 1.0)
        doubt = distance.accuracy / speed + distance.time_accuracy + sheet.trace.lateness
        windows = {"limit_shown": (distance.start, passing + way * DISPLAY_MARK)}
        if self.alert:
            windows["second_alert"] = (distance.start, passing + way * ALERT_MARK)
        curves, flags = {SHOWN: sheet.channel(SHOWN)}, ("overspeed", *ALERTS) if self.alert else ()
        sheet.charts.append(Chart("speed_limit", "km/h", curves, {}, windows, flags))
        self._judge_display(sheet, manoeuvre.limit_kmh, passing, way * DISPLAY_MARK, doubt)
        if self.alert:
            self._judge_alert(sheet, passing, way * ALERT_MARK, doubt)

    def _judge_display(
        self, sheet: Sheet, limit: float, passing: float, mark: float, doubt: float
    ) -> None:
        due, shown = passing + mark, sheet.channel(SHOWN)
        sheet.covering(SHOWN, sheet.trace.start, due)
        right = pulses(shown.with_values((abs(shown.values - limit) < 0.5).astype(float)))
        if right and right[0].on_at_start and (right[0].on_at_end or right[0].end > due):
            raise InvalidRun(
                f"{limit:g} is shown from the start, so reading the sign cannot be seen"
            )
        briefest = sheet.settings[GLITCH] - ROUNDING
        fresh = [p for p in right if not p.on_at_start and p.end - p.start >= briefest]
        if not fresh:
            _require_until(sheet, due)
            sheet.fail(f"the limit of {limit:g} km/h is not shown")
            return
        sheet.events["limit_shown"] = fresh[0].start
        delay, doubt = fresh[0].start - passing, fresh[0].uncertainty + doubt
        if not sheet.check(Limit("limit_shown", "s", high=mark), delay, doubt).ok:
            return
        at_mark = shown.held_at(due + ROUNDING)
        if at_mark > 0 and abs(at_mark - limit) >= 0.5:
            sheet.fail(f"the limit shown at the mark is {at_mark:g} km/h, not {limit:g}")
        else:
            award(sheet, self.display)

    def _judge_alert(self, sheet: Sheet, passing: float, mark: float, doubt: float) -> None:
        due = passing + mark
        notice = read_notice(sheet, ("overspeed",), Interval(sheet.trace.start, due + ROUNDING))
        given = sorted(notice.onsets.values(), key=lambda alert: alert.start)
        for name, alert in zip(("first_alert", "second_alert"), given, strict=False):
            limit = Limit(name, "s", high=mark)
            sheet.measure(limit, alert.start - passing, alert.uncertainty + doubt)
            award(sheet, self.alert / 2)
        if len(given) < 2:
            _require_until(sheet, due)
            notice.require_proof(sheet, MODALITIES)
            if given and (missing := set(MODALITIES) - notice.recorded):
                sheet.notes.append(f"not recorded, so not counted: {', '.join(sorted(missing))}")
            only = f"the overspeed alert is {next(iter(notice.onsets), '')} only"
            sheet.fail(f"{only if given else 'no overspeed alert'} by the {abs(mark):g} s mark")


def _require_until(sheet: Sheet, mark: float) -> None:
    if sheet.trace.end < mark - ROUNDING:
        raise InvalidRun("the recording ends before the sign's mark")
