"""How interventions are shown: the lamp, and the sound of a long or a repeated one (3.6.4)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from evaluation.alerts import require_working_lines
from evaluation.charts import Chart
from evaluation.clauses import SEEN
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.elks import LONG_INTERVENTION
from evaluation.results import ROUNDING, Limit
from evaluation.rules.elks.blame import check_worst, fail_clause
from evaluation.rules.elks.hands import HANDS_OFF_FORCE, check_hands_off
from evaluation.rules.elks.interventions import (
    LAMP,
    SOUND,
    Intervention,
    Signal,
    check_speed,
    departure_hazard,
    during,
    find_interventions,
    require_cause,
    require_corrective,
    require_ended,
    require_flagged,
    signals,
)
from evaluation.rules.moves import STEERING
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet

LAMP_WITHIN = Setting(
    "lamp_within",
    0.3,
    Kind.RULING,
    "A lamp that lights this soon after an intervention starts is immediate",
    "s",
    0,
    2,
    readings=(0.1, 0.5),
)
ENDS_WITHIN = Setting(
    "ends_within",
    0.1,
    Kind.RULING,
    "A lamp or sound may end this long before the intervention does",
    "s",
    0,
    2,
    readings=(0.0, 0.3),
)
INDICATION_SETTINGS = (LAMP_WITHIN, ENDS_WITHIN, HANDS_OFF_FORCE)

LIT, LONG, REPEATED = "3.6.4.1", "3.6.4.1.1", "3.6.4.1.2"
LEAST_LAMP, ROLLING, LONGER = 1.0, 180.0, 10.0  # s
LETTING_GO = 0.5  # s into an intervention, by which the hands are off


@dataclass(frozen=True)
class LightsLamp(EvidenceRule[Drift, list[Intervention]]):
    """Every intervention of the recording is judged, at any speed within `speeds_kmh`."""

    speeds_kmh: tuple[float, float]
    shown_by: ClassVar[tuple[str, ...]] = (LAMP,)

    def __str__(self) -> str:
        return f"a lamp at once, for the whole intervention and at least {LEAST_LAMP:g} s"

    def needs(self, manoeuvre: Drift) -> tuple[tuple[str, ...], ...]:
        return tuple((name,) for name in ("steer_request", *self.shown_by))

    def observe(self, sheet: Sheet, manoeuvre: Drift) -> list[Intervention]:
        curves = {name: sheet.channel(name) for side in Side if sheet.has(name := f"dtle_{side}")}
        sheet.charts.append(Chart("dtle", "m", curves, flags=(*STEERING, LAMP, SOUND)))
        return find_interventions(sheet)

    def check_case(self, sheet: Sheet, run: list[Intervention]) -> None:
        check_speed(sheet, run, self.speeds_kmh)

    def hazard(self, sheet: Sheet, run: list[Intervention]) -> Hazard:
        return departure_hazard(sheet, run)

    def assess(self, sheet: Sheet, run: list[Intervention]) -> None:
        _judge_lamp(sheet, run)
        require_ended(sheet, run)
        if not sheet.failures:
            require_corrective(sheet, run)
            require_flagged(sheet, run)
            for name in self.shown_by:
                require_cause(sheet, name, run)


class _Sounds(LightsLamp):
    shown_by = (LAMP, SOUND)

    def sounds(self, sheet: Sheet, run: list[Intervention]) -> list[Signal]:
        found = signals(sheet, SOUND)
        if any(sound.span.on_at_start for sound in during(found, run[0].span)):
            raise InvalidRun("a sound from before the run is still on at the intervention")
        if not found:
            require_working_lines(sheet, [SOUND])
        return found


class SoundsWhenLong(_Sounds):
    def __str__(self) -> str:
        return f"a sound from {LONG_INTERVENTION:g} s at the latest, until the intervention ends"

    def check_case(self, sheet: Sheet, run: list[Intervention]) -> None:
        super().check_case(sheet, run)
        limit = Limit("intervention_time", "s", low=LONG_INTERVENTION)
        sheet.tolerance(limit, max(each.duration for each in run))

    def assess(self, sheet: Sheet, run: list[Intervention]) -> None:
        sounds, starts, ends = self.sounds(sheet, run), [], []
        for span in (each.span for each in run if each.duration >= LONG_INTERVENTION - ROUNDING):
            due = span.start + LONG_INTERVENTION - sheet.settings[ENDS_WITHIN]
            # The departure's own warning, which is long over by then, is not this sound.
            sound = next((s for s in during(sounds, span) if s.latest_end >= due), None)
            if sound is None:
                when = sheet.since_start(span.start)
                fail_clause(sheet, LONG, f"no sound after 10 s of the intervention at {when}")
                continue
            doubt = sound.span.uncertainty + span.uncertainty
            starts.append((sound.span.start - span.start, doubt))
            ends.append((sound.latest_end - span.end, sound.end_doubt + span.end_uncertainty))
        check_worst(sheet, LONG, Limit("sound_start", "s", high=LONG_INTERVENTION), starts)
        check_worst(sheet, LONG, Limit("sound_end", "s", low=-sheet.settings[ENDS_WITHIN]), ends)
        super().assess(sheet, run)


class SoundsWhenRepeated(_Sounds):
    def __str__(self) -> str:
        return f"a sound at the second intervention, and one {LONGER:g} s longer at the third"

    def check_case(self, sheet: Sheet, run: list[Intervention]) -> None:
        super().check_case(sheet, run)
        if len(run) < 3:
            raise InvalidRun("there are fewer than three interventions")
        shortest = min(c.span.start - a.span.start for a, c in zip(run, run[2:], strict=False))
        sheet.tolerance(Limit("three_within", "s", high=ROLLING), shortest)
        if sheet.can_check("driver_force", "driver_torque"):
            for each in run:
                check_hands_off(sheet, each.span.start + LETTING_GO, each.span.end)

    def assess(self, sheet: Sheet, run: list[Intervention]) -> None:
        sounds, starts = self.sounds(sheet, run), [each.span.start for each in run]
        heard: dict[int, Signal] = {}
        for index, each in enumerate(run):
            if not index or starts[index] - starts[index - 1] > ROLLING + ROUNDING:
                continue
            if own := during(sounds, each.span):
                heard[index] = max(own, key=lambda sound: sound.span.end - sound.span.start)
            else:
                when = sheet.since_start(each.span.start)
                fail_clause(sheet, REPEATED, f"no sound at the repeated intervention at {when}")
        limit, gains = Limit("sound_gain", "s", low=LONGER), []
        for (before, earlier), (index, sound) in pairwise(heard.items()):
            if index > before + 1 or starts[index] - starts[index - 2] > ROLLING + ROUNDING:
                continue
            if sound is earlier:
                raise InvalidRun("one sound runs on into the next intervention")
            gain = sound.latest_end - sound.span.start - (earlier.span.end - earlier.span.start)
            if sound.span.on_at_end and gain < LONGER:
                raise InvalidRun("the recording ends before the sound does")
            gains.append((gain, sum(s.span.uncertainty + s.end_doubt for s in (earlier, sound))))
        check_worst(sheet, REPEATED, limit, gains)
        super().assess(sheet, run)


def _judge_lamp(sheet: Sheet, run: list[Intervention]) -> None:
    lamps, starts, ends, times = signals(sheet, LAMP), [], [], []
    for span in (each.span for each in run):
        lamp = next(iter(during(lamps, span)), None)
        if lamp is None:
            require_working_lines(sheet, [LAMP] if not lamps else [])
            fail_clause(
                sheet, LIT, f"no lamp at the intervention at {sheet.since_start(span.start)}"
            )
            continue
        if lamp.span.on_at_start:
            raise InvalidRun("the lamp is already on when the run starts")
        starts.append((lamp.span.start - span.start, lamp.span.uncertainty + span.uncertainty))
        ends.append((lamp.latest_end - span.end, lamp.end_doubt + span.end_uncertainty))
        lasted = lamp.latest_end - lamp.span.start
        if lamp.span.on_at_end and lasted < LEAST_LAMP:
            raise InvalidRun("the recording ends before the lamp goes out")
        times.append((lasted, lamp.span.uncertainty + lamp.end_doubt))
        # Only here would a lamp that merely follows the intervention be too brief.
        if span.end - span.start + span.uncertainty + span.end_uncertainty < LEAST_LAMP:
            sheet.facts[SEEN + LIT] = True
    check_worst(sheet, LIT, Limit("lamp_start", "s", high=sheet.settings[LAMP_WITHIN]), starts)
    check_worst(sheet, LIT, Limit("lamp_end", "s", low=-sheet.settings[ENDS_WITHIN]), ends)
    check_worst(sheet, LIT, Limit("lamp_time", "s", low=LEAST_LAMP), times)
