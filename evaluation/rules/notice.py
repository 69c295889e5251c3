"""A one-off warning, such as a takeover request: when it came, and in which modalities."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from evaluation.alerts import (
    MODALITIES,
    Interval,
    flag_intervals,
    perceived,
    require_working,
    require_working_lines,
)
from evaluation.channels import ALERTS
from evaluation.rulings import FALSE_ALARM_FAILS
from evaluation.sheet import DataFault, Sheet

FELT = ("audible", "haptic")
#: Further back than this before a hazard, a warning belongs to something else on the way, s.
LOOK_BACK = 30.0
EVEN = 0.1  # the share by which the spacings of a timer's pulses differ at most


@dataclass(frozen=True)
class Notice:
    """What began before the hazard, or comes without one too, is left out: it warns of nothing."""

    flag: Interval | None  # the first time that the function's own flag was on
    flags: tuple[str, ...]  # those of the function's flags that were recorded
    onsets: dict[str, Interval]  # each modality's first alert
    recorded: frozenset[str]  # modalities
    false_alarm: float | None  # the moment of one for which a warning is left out
    already_on: bool  # the flag, since before the hazard

    def first(self, modalities: Collection[str]) -> Interval | None:
        given = (self.onsets[modality] for modality in modalities if modality in self.onsets)
        return min(given, key=lambda alert: alert.start, default=None)

    def fail(self, sheet: Sheet, modalities: Collection[str], reason: str) -> None:
        """Fail the run for want of these modalities. That want must show in the data."""
        if self.false_alarm is not None:
            reason += f"; a false alarm at {sheet.since_start(self.false_alarm)}, before the hazard"
        elif self.already_on:
            reason += "; a warning that was already on before the hazard does not count"
        elif self.flags and self.flag is None:
            require_working_lines(sheet, self.flags)
        elif self.recorded.isdisjoint(modalities):
            wanted = [f"alert_{modality}" for modality in modalities]
            raise DataFault(
                f"the points depend on how the driver is warned, and the recording has none of "
                f"the channels {', '.join(wanted)}"
            )
        else:
            require_working(
                sheet, sorted(self.recorded.intersection(modalities) - set(self.onsets))
            )
        sheet.fail(reason)


def read_notice(
    sheet: Sheet,
    names: Sequence[str],
    span: Interval,
    earliest: float | None = None,
    other_cause: Callable[[float], bool] = lambda _: False,
) -> Notice:
    """The warning that the flags `names` stand for, as far as it was on within `span`.

    It may start from `earliest` if it is kept up, and else only within `span`. `other_cause` says
    whether a warning at a moment belongs to another hazard.
    """
    earliest = span.start if earliest is None else earliest
    flagged = flag_intervals(sheet, names, span.end)
    alerts = perceived(sheet, flagged, span.end)
    if flagged is None and not alerts:
        raise DataFault(f"the recording has none of the channels {', '.join((*names, *ALERTS))}")
    alarms: list[float] = []

    def counted(parts: Sequence[Interval], own: bool) -> list[Interval]:
        parts = [part for part in parts if not other_cause(part.start)]
        found = [p for p in parts if p.start >= earliest and not p.on_at_start and p.overlaps(span)]
        alarm = false_alarm_before(parts, found[0], earliest if own else None) if found else None
        if alarm is not None and sheet.settings[FALSE_ALARM_FAILS]:
            alarms.append(alarm)
            return []
        if alarm is not None:
            sheet.attend(f"a false alarm at {sheet.since_start(alarm)}, before the hazard")
        return found

    own = counted(flagged or (), own=True)
    onsets: dict[str, Interval] = {}
    for modality in (m for m in MODALITIES if m in alerts and not (flagged and alarms and not own)):
        if given := counted(alerts[modality], own=False):
            onsets[modality] = given[0]
        elif own and any(
            a.overlaps(own[0]) and a.start < earliest and not a.on_at_start
            for a in alerts[modality]
        ):
            # It was on for something else, until the flag gave it this meaning.
            onsets[modality] = replace(own[0], start=max(own[0].start, span.start))
    recorded = tuple(name for name in names if name in sheet.trace)
    stale = not own and any(p.on_at_start and p.overlaps(span) for p in flagged or ())
    alarm = min(alarms, default=None)
    return Notice(next(iter(own), None), recorded, onsets, frozenset(alerts), alarm, stale)


def false_alarm_before(
    parts: Sequence[Interval], answer: Interval, quiet_until: float | None
) -> float | None:
    """An earlier pulse which shows that `answer` would have come without the hazard too.

    For a function's own flag, that is any which starts before `quiet_until`. A lamp or a buzzer
    serves other functions too, so it must pulse at even intervals, or three times.
    """
    recent = [p for p in parts if answer.start - LOOK_BACK <= p.start < answer.start]
    if not (earlier := [p for p in recent if not p.on_at_start]):
        return None
    first, last = earlier[0], earlier[-1]
    if quiet_until is not None and first.start < quiet_until:
        return first.start
    spacing = answer.start - last.start
    misses = (
        min(abs(p.end + spacing - last.end), abs(p.start - spacing - answer.start)) for p in parts
    )
    return first.start if min(misses) <= EVEN * spacing or len(earlier) >= 3 else None
