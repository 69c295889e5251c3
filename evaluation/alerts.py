"""When a flag, a lamp or a buzzer was on, and what the driver perceived of a warning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluation.channels import ALERTS, ECU_FLAGS, can_copy
from evaluation.geometry import Side
from evaluation.results import ROUNDING, Limit
from evaluation.rulings import (
    ALERTS_NEED_FLAG,
    ALREADY_ON_FAILS,
    FALSE_ALARM_FAILS,
    GLITCH,
    PULSE_GAP,
    WRONG_SIDE_FAILS,
)
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel

MODALITIES = tuple(name.removeprefix("alert_") for name in ALERTS)


@dataclass(frozen=True)
class Interval:
    """A time for which something was on."""

    start: float
    end: float
    uncertainty: float = 0.0  # of `start`, from sampling and clock alignment
    end_uncertainty: float = 0.0
    on_at_start: bool = False  # of the recording, so the true start is unknown
    on_at_end: bool = False

    def overlaps(self, other: "Interval") -> bool:
        return self.start <= other.end and other.start <= self.end


def pulses(channel: Channel) -> list[Interval]:
    """From each rising edge of a flag to its falling edge: the first sample on, the first off."""
    time, last = channel.time, len(channel) - 1
    edges = np.flatnonzero(np.diff(channel.values >= 0.5, prepend=False, append=False))

    def doubt(index: int) -> float:
        step = float(time[index] - time[index - 1]) if 0 < index <= last else 0.0
        return step + channel.time_accuracy

    return [
        Interval(
            float(time[on]), float(time[min(off, last)]), doubt(on), doubt(off), on == 0, off > last
        )
        for on, off in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True)
    ]


def merge(parts: Iterable[Interval], gap: float = 0.0) -> list[Interval]:
    """Join intervals that touch or lie less than `gap` apart. No edge moves."""
    merged: list[Interval] = []
    for part in sorted(parts, key=lambda interval: interval.start):
        if not merged or part.start - merged[-1].end > max(gap - ROUNDING, 0.0):
            merged.append(part)
        elif part.end >= merged[-1].end:
            merged[-1] = replace(
                merged[-1],
                end=part.end,
                end_uncertainty=part.end_uncertainty,
                on_at_end=part.on_at_end,
            )
    return merged


def intervals(sheet: Sheet, name: str) -> list[Interval]:
    """The warnings on one channel: blinks joined where it is pulsed, lone glitches left out."""
    pulsed = name.startswith("alert_") or name.removesuffix(can_copy("")) in sheet.trace.pulsed
    channel, gap = sheet.channel(name), sheet.settings[PULSE_GAP] if pulsed else 0.0
    parts = pulses(channel)
    if len(parts) > 1:  # a recording may start or end in the dark part of a blink
        if parts[0].start - channel.start <= parts[1].start - parts[0].end + ROUNDING < gap:
            parts[0] = replace(parts[0], on_at_start=True)
        if channel.end - parts[-1].end < parts[-1].start - parts[-2].end + ROUNDING < gap:
            parts[-1] = replace(parts[-1], on_at_end=True)
    joined = merge(parts, gap)
    return [part for part in joined if part.end - part.start >= sheet.settings[GLITCH] - ROUNDING]


def flag_intervals(sheet: Sheet, names: Sequence[str], until: float) -> list[Interval] | None:
    """When any of the named flags was on, or None if none of them was recorded.

    They must be whole up to `until`, and a line that CAN contradicts must be known to work.
    """
    recorded = [name for name in names if name in sheet.trace]
    found: list[Interval] = []
    for name in recorded:
        sheet.covering(name, sheet.trace.start, until)
        on = intervals(sheet, name)
        if not on and name in sheet.trace.unproven and can_copy(name) in sheet.trace:
            _require_proof(sheet, name, said_on=bool(intervals(sheet, can_copy(name))))
        found += on
    return merge(found) if recorded else None


def perceived(
    sheet: Sheet, flag: Sequence[Interval] | None, until: float
) -> Mapping[str, list[Interval]]:
    """For each recorded modality, the alerts that belong to a function.

    Where the function's own `flag` is recorded, only alerts that overlap it count.
    """
    found, flag = {}, flag if sheet.settings[ALERTS_NEED_FLAG] else None
    for modality, name in zip(MODALITIES, ALERTS, strict=True):
        alerts = flag_intervals(sheet, [name], until)
        if alerts is not None:
            found[modality] = [a for a in alerts if flag is None or any(map(a.overlaps, flag))]
    return found


def sided_flags(sheet: Sheet, function: str, side: Side) -> tuple[str, ...]:
    """The flags of `function` that warn of `side`."""
    sides = (side,) if sheet.settings[WRONG_SIDE_FAILS] else (side, side.opposite)
    return tuple(f"{function}_{each}" for each in sides)


def ldw_flags(sheet: Sheet, side: Side) -> tuple[str, ...]:
    return sided_flags(sheet, "ldw", side) if f"ldw_{side}" in sheet.trace else ("ldw",)


def fail_already_on(sheet: Sheet) -> None:
    reason = "the warning is already on when the run starts"
    if not sheet.settings[ALREADY_ON_FAILS]:
        raise InvalidRun(reason)
    sheet.fail(reason)


def false_alarm(sheet: Sheet, moment: float) -> bool:
    """Fail the run for a warning that came with no hazard. Returns whether that is the ruling."""
    fails = sheet.settings[FALSE_ALARM_FAILS]
    say = sheet.fail if fails else sheet.attend
    say(f"a false alarm at {sheet.since_start(moment)}, before the hazard")
    return fails


def note_both_sides(sheet: Sheet, function: str, side: Side, warning: Interval) -> None:
    own, other = (f"{function}_{each}" for each in (side, side.opposite))
    if (
        sheet.has(own)
        and sheet.has(other)
        and all(any(map(warning.overlaps, intervals(sheet, name))) for name in (own, other))
    ):
        sheet.attend("the warning is on both sides")


def require_working(sheet: Sheet, modalities: Iterable[str]) -> None:
    """Call before failing a run for want of these modalities: a cut wire is as quiet."""
    require_working_lines(sheet, (f"alert_{modality}" for modality in modalities))


def require_working_lines(sheet: Sheet, names: Iterable[str]) -> None:
    """Like `require_working`, for flags that may come from a line alone."""
    for name in names:
        if name in sheet.trace.unproven:
            _require_proof(sheet, name, said_on=can_copy(name) not in sheet.trace)


def _require_proof(sheet: Sheet, name: str, said_on: bool) -> None:
    if said_on:
        raise DataFault(
            f"the line for {name} stayed quiet and was never seen to work: check its wiring and "
            "thresholds, or have the ECU drive it at start-up"
        )


def report_line_delays(sheet: Sheet) -> None:
    """For each flag on both CAN and a line, the delay from the first to the second."""
    for name in ECU_FLAGS:
        both = (can_copy(name), name)
        if not all(map(sheet.has, both)):
            continue
        said, seen = (intervals(sheet, n) for n in both)
        pairs = (
            (flag, line)
            for flag in said
            for line in seen
            if not (flag.on_at_start or line.on_at_start)
            and replace(flag, end=flag.end + sheet.settings[PULSE_GAP]).overlaps(line)
        )
        for flag, line in pairs:
            # The frame's own stamp is the reference here, so its cycle time adds no doubt.
            doubt = line.uncertainty + sheet.trace[both[0]].time_accuracy
            sheet.measure(Limit(f"{name}_delay", "s"), line.start - flag.start, doubt)
            break
