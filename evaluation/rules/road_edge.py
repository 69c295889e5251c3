"""Euro NCAP's road edge: ELK keeps the tyre on the road, or else the driver feels a warning."""

from dataclasses import dataclass

from evaluation.alerts import ldw_flags
from evaluation.channels import ALERTS
from evaluation.evidence import Hazard, answers
from evaluation.grids import Colour
from evaluation.results import ROUNDING
from evaluation.rules.lane_keeping import StaysWithin, SteeredDrift
from evaluation.rules.lane_warning import WarnsWithin
from evaluation.rules.run_up import require_quiet_run_up
from evaluation.rules.warned_drift import WarnedDrift
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet

#: DTLE is rounded to 0.01 m with halves away from 0, and -0.10 is red. So -0.095 is red too.
LIMIT = 0.1
OVERSHOOT = LIMIT - 0.005 - 2 * ROUNDING
NOTABLE_CORRECTION = Setting(
    "notable_correction",
    0.5,
    Kind.RULING,
    "Steering counts as a haptic warning if it takes this share off the departure rate in time",
    "",
    0.1,
    1,
    readings=(0.25, 1.0),
)
_FELT = WarnsWithin(OVERSHOOT, (("haptic",),))


@dataclass(frozen=True)
class StaysOnRoad(StaysWithin):
    """With `warning_counts`, a run that ELK fails is orange if the driver felt it in time."""

    overshoot: float = OVERSHOOT
    warning_counts: bool = False

    def __str__(self) -> str:
        text = f"minimum DTLE, rounded to 0.01 m, > {-LIMIT:g} m"
        return text + "; orange with a haptic warning by then" * self.warning_counts

    def hazard(self, sheet: Sheet, run: SteeredDrift) -> Hazard:
        hazard = super().hazard(sheet, run)
        if not self._warning(sheet, run):
            return hazard
        # The warning's own rule has looked for false alarms, and for the moment of its start.
        outputs = (*ldw_flags(sheet, run.drift.side), *ALERTS)
        return Hazard(sheet.trace.start, sheet.trace.end, outputs)

    def assess(self, sheet: Sheet, run: SteeredDrift) -> None:
        super().assess(sheet, run)
        if (off_road := self._off_road(run)) is None:
            require_quiet_run_up(sheet, run.drift, run.departure)
            return
        if sheet.measurements["min_dtle"].value > -LIMIT:
            sheet.fail(f"that rounds to {-LIMIT:.2f} m")
        if warned := self._warning(sheet, run):
            sheet.measurements |= warned.measurements
            sheet.events["warning"] = warned.events["warning"]
            sheet.awaiting += warned.awaiting
            sheet.notes += [note for note in warned.notes if note not in warned.attention]
            for note in warned.attention:
                sheet.attend(note)
            sheet.grade(Colour.ORANGE, "a haptic warning came in time")
        elif self.warning_counts and _corrects_heading(sheet, run, off_road):
            require_quiet_run_up(sheet, run.drift, run.departure)
            sheet.grade(Colour.ORANGE, "the heading correction counts as a haptic warning")

    def _off_road(self, run: SteeredDrift) -> float | None:
        return run.departure.dtle.falls_to(-self.overshoot - ROUNDING, run.departure.steer)

    def _warning(self, sheet: Sheet, run: SteeredDrift) -> Sheet | None:
        """The run judged as one of LDW, if ELK has failed and the warning passes."""
        side = run.drift.side
        recorded = any(name in sheet.trace for name in (*ldw_flags(sheet, side), *ALERTS))
        if not (self.warning_counts and recorded) or self._off_road(run) is None:
            return None
        own = Sheet(sheet.trace, sheet.settings, sheet.clause, sheet.origin)
        warned = WarnedDrift(own, run.drift, side, -self.overshoot)
        felt = warned.alerts.get("haptic")
        if felt and felt[0].start > warned.until:
            return None
        if felt:  # a lamp or a sound before it earns nothing
            warned.warning = felt[0]
        _FELT.assess(own, warned)
        return None if own.failures else own


def _corrects_heading(sheet: Sheet, run: SteeredDrift, off_road: float) -> bool:
    """Whether the ECU's own steering has notably slowed the departure by `off_road`."""
    departure, outputs = run.departure, run.departure.steering_hazard().outputs
    if (
        departure.course.rate.at(off_road)
        > (1 - sheet.settings[NOTABLE_CORRECTION]) * run.drift.rate
    ):
        return False
    if not any(answers(sheet, n, departure.steer, off_road) for n in outputs if sheet.has(n)):
        return False
    try:
        departure.require_own_turn()
    except InvalidRun:
        return False
    return True
