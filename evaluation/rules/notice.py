"""A one-off warning, such as a takeover request: when it came, and in which modalities."""

from collections.abc import Collection, Sequence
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
from evaluation.sheet import DataFault, Sheet

FELT = ("audible", "haptic")


@dataclass(frozen=True)
class Notice:
    """What is already on when the run starts is left out: it warns of nothing."""

    flag: Interval | None  # the first time that the function's own flag was on
    flags: tuple[str, ...]  # those of the function's flags that were recorded
    onsets: dict[str, Interval]  # each modality's first alert
    recorded: frozenset[str]  # modalities

    def first(self, modalities: Collection[str]) -> Interval | None:
        given = (self.onsets[modality] for modality in modalities if modality in self.onsets)
        return min(given, key=lambda alert: alert.start, default=None)

    def require_proof(self, sheet: Sheet, modalities: Collection[str]) -> None:
        """Call before taking points for want of these modalities: it must show in the data."""
        if self.flags and self.flag is None:
            require_working_lines(sheet, self.flags)
            return
        if self.recorded.isdisjoint(modalities):
            wanted = [f"alert_{modality}" for modality in modalities]
            raise DataFault(
                f"the points depend on how the driver is warned, and the recording has none of "
                f"the channels {', '.join(wanted)}"
            )
        require_working(sheet, sorted(self.recorded.intersection(modalities) - set(self.onsets)))


def read_notice(
    sheet: Sheet, names: Sequence[str], span: Interval, lasting: bool = False
) -> Notice:
    """The warning that the flags `names` stand for, as far as it was on within `span`.

    It cannot start before `span`, unless it is `lasting`: given ahead of it, and kept up.
    """

    def counted(parts: Sequence[Interval]) -> list[Interval]:
        return [part for part in parts if not part.on_at_start and part.overlaps(span)]

    flagged = flag_intervals(sheet, names, span.end)
    own = None if flagged is None else counted(flagged)
    alerts = perceived(sheet, own, span.end)
    if flagged is None and not alerts:
        raise DataFault(f"the recording has none of the channels {', '.join((*names, *ALERTS))}")
    onsets: dict[str, Interval] = {}
    for modality in (m for m in MODALITIES if m in alerts):
        for alert in counted(alerts[modality]):
            if lasting or alert.start >= span.start:
                onsets.setdefault(modality, alert)
            elif own:  # on for something else until the flag gives it this meaning
                onsets.setdefault(modality, replace(own[0], start=max(own[0].start, span.start)))
    recorded = tuple(name for name in names if name in sheet.trace)
    return Notice(own[0] if own else None, recorded, onsets, frozenset(alerts))
