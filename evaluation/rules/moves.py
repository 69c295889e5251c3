"""Finding the car's moves toward a line in a recording, and which of them begin a departure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evaluation.alerts import Interval, intervals, merge
from evaluation.channels import ALERTS
from evaluation.filters import (
    denoised,
    falls,
    running_median,
    scatter,
    slope,
    slope_window,
    stretches,
)
from evaluation.geometry import Side
from evaluation.settings import Kind, Setting
from evaluation.sheet import Sheet

RATE_WINDOW = Setting(
    "rate_window",
    0.3,
    Kind.RULING,
    "The departure rate is the mean over this time before the intervention or the line",
    "s",
    0.05,
    2,
    readings=(0.1, 1.0),
)
STEADY_TIME = Setting(
    "steady_time",
    2.0,
    Kind.RULING,
    "Speed and path hold from this long before T_steer",
    "s",
    0,
    10,
    readings=(0.0,),
)

STEER_RATE = 0.05  # m/s: the departure rate that marks T_steer (3.13)
RATE_TOLERANCE = 0.05  # m/s (5.1 b)
#: A car this much further in than it has been has turned back. Well above a track's 3 cm.
TURNED_BACK = 0.1
#: Over 0.3 s, 3 cm of noise alone would break the rate's tolerance in one run of six. So the window
#: grows until noise leaves the rate this uncertain, m/s, but no further than the steady drift, s.
RATE_DOUBT, LONGEST_WINDOW = RATE_TOLERANCE / 4, 1.5
#: The course of a departure is a median over this time, s, and then a mean that leaves this much
#: noise, m. What is measured is raw.
MEDIAN_WINDOW, COURSE_DOUBT = 0.2, 0.008
STRAY = 0.05  # m from the median, beyond which a sample is left out of the rate
#: On any arc the rate doubles from T_steer within this time, s. What lingers is a slow shift.
LINGERING = 1.5
#: A move that follows the last within this time, s, had no run-up and is part of the same run.
SAME_RUN = 2.0
NEAR_LINE = 0.5  # m, within which a warning has a cause
STEERING = ("ldp", "elk")
LDW_CHANNELS = ("ldw", "ldw_left", "ldw_right", *ALERTS)


@dataclass(frozen=True)
class Move:
    """One move toward the line, from T_steer until the car goes no further out."""

    steer: float
    deepest: float
    start_dtle: float
    lowest: float
    peak_rate: float
    back: float | None  # when the car has turned back and is in its lane, if it does so next


class SmoothDtle:
    """One side's DTLE with the noise taken out, its rate toward the line, and its moves."""

    def __init__(self, sheet: Sheet, side: Side) -> None:
        self._sheet, self.side = sheet, side
        self.raw = raw = sheet.channel(f"dtle_{side}")
        median = running_median(raw, MEDIAN_WINDOW)
        stray = abs(raw.values - median.values) > max(STRAY, 5 * scatter(raw))
        self.cleaned = raw.with_values(np.where(stray, median.values, raw.values))
        needed = min(slope_window(raw, RATE_DOUBT), LONGEST_WINDOW)
        self.window = max(sheet.settings[RATE_WINDOW], needed)
        self.noisy = needed > sheet.settings[RATE_WINDOW]
        rate = slope(self.cleaned, self.window)
        self.rate = rate.with_values(-rate.values)
        self.dtle = denoised(self.cleaned, COURSE_DOUBT, 1.0)[0] if self.noisy else median
        self.moves = list(self._find_moves())

    def departures(self, nominal_rate: float, steers: bool) -> list[list[Move]]:
        """The moves of each departure, without the weaves and shifts between them.

        Where the function `steers`, a run is not over while its intervention lasts.
        """
        steering, warnings = self._on(STEERING), self._on(LDW_CHANNELS)
        furthest = min(self.moves, key=lambda move: move.lowest, default=None)
        found: list[list[Move]] = []
        for move in self.moves:
            during = Interval(move.steer, move.deepest)
            slight = move.lowest > 0 and move.peak_rate < nominal_rate - 2 * RATE_TOLERANCE
            answered = any(during.start <= part.start <= during.end for part in steering) or (
                move.lowest < NEAR_LINE and any(map(during.overlaps, warnings))
            )
            if found and _goes_on(found[-1][-1], move, steering if steers else None):
                found[-1].append(move)
            elif answered or not slight or move is furthest:
                found.append([move])
        return found

    def quiet_after(self, move: Move) -> float:
        """When the car is back from a move, and the ECU's answer to it is over."""
        back = move.back or move.deepest
        return _lasting_to(Interval(move.steer, back), self._on((*STEERING, *LDW_CHANNELS)))

    def _on(self, names: Sequence[str]) -> list[Interval]:
        sheet = self._sheet
        return merge(part for name in names if sheet.has(name) for part in intervals(sheet, name))

    def _find_moves(self) -> Iterator[Move]:
        dtle, rate, time = self.dtle.values, self.rate.values, self.dtle.time
        # An ECU that steps in at once leaves only a slight departure to find.
        depth = min(TURNED_BACK, max(float((np.maximum.accumulate(dtle) - dtle).max()) / 2, 0.005))
        found = falls(self.dtle, depth)
        for (top, bottom), (following, _) in zip(
            found, [*found[1:], (len(dtle) - 1, 0)], strict=False
        ):
            moving = stretches(rate[top : bottom + 1] >= STEER_RATE)
            starts = [top + a for a, b in moving if dtle[top + a] - dtle[top + b] >= depth / 2]
            starts = starts or [top]
            after = self.dtle.take(slice(bottom, following + 1))
            back = after.rises_to(max(float(dtle[bottom]) + TURNED_BACK, 0.0))
            for first, last in zip(starts, [*starts[1:], bottom], strict=True):
                # Where another move follows, the car has already gone a little further at `last`.
                level = float(dtle[last]) + (0.005 if last == bottom else STRAY)
                level += 3 * COURSE_DOUBT * self.noisy
                arrives = first + int((dtle[first : last + 1] <= level).argmax())
                yield Move(
                    self._steer(first, last),
                    float(time[arrives]),
                    float(dtle[first]),
                    float(dtle[last]),
                    float(rate[first : last + 1].max()),
                    back if last == bottom else None,
                )

    def _steer(self, first: int, last: int) -> float:
        """When the rate reached T_steer's, or left that of a slow shift which led into the move."""
        rate = self.rate
        calm = np.flatnonzero(rate.values[: first + 1] < STEER_RATE)
        if not calm.size:
            return rate.start
        move = rate.take(slice(int(calm[-1]), last + 1))
        steer = move.rises_to(STEER_RATE) or move.start
        fast = move.rises_to(max(float(move.values.max()) / 2, 2 * STEER_RATE))
        if fast is None or fast - steer <= LINGERING:
            return steer
        # A shift holds its rate, where an arc goes on building it up.
        shift = move.within(steer, fast)
        usual = float(np.median(shift.values))
        level = shift.time[abs(shift.values - usual) <= STEER_RATE / 2]
        held = level.size and level[-1] - level[0] >= LINGERING and level.size > len(shift) / 2
        return float(level[-1]) if held else steer


def _goes_on(last: Move, move: Move, steering: Sequence[Interval] | None) -> bool:
    if move.start_dtle < 0:
        return True
    if steering is None:
        return last.back is None and move.steer - last.deepest < SAME_RUN
    over = _lasting_to(Interval(last.steer, last.back or last.deepest), steering)
    return move.steer - over < SAME_RUN


def _lasting_to(span: Interval, outputs: Sequence[Interval]) -> float:
    return max([span.end, *(part.end for part in outputs if part.overlaps(span))])


def between_departures(sheet: Sheet, found: Sequence[tuple[SmoothDtle, list[Move]]]) -> list[float]:
    """Where to cut a recording so that each part has one departure, its run-up and way back."""
    ordered = sorted(found, key=lambda each: each[1][0].steer)
    run_up = max(sheet.settings[STEADY_TIME], SAME_RUN)
    cuts = {
        max(
            moves[-1].deepest, min(course.quiet_after(moves[-1]) + SAME_RUN, then[0].steer - run_up)
        )
        for (course, moves), (_, then) in pairwise(ordered)
    }
    return sorted(cuts)
