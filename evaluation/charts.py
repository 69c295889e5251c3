"""The plot that explains a verdict, as values. Reports and the console draw it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from evaluation.trace import Channel, Span


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves over the trace's time. Every key is a channel's or a measurement's name."""

    name: str
    unit: str
    curves: Mapping[str, Channel]
    limits: Mapping[str, float | Channel] = field(default_factory=dict)
    windows: Mapping[str, Span] = field(default_factory=dict)  # when something has to happen
    flags: tuple[str, ...] = ()  # the 0-or-1 channels to show beneath
