"""What the built-in manoeuvres share."""

from dataclasses import dataclass, fields

from evaluation.protocol import Manoeuvre
from evaluation.settings import Kind, Setting

QUIET_TIME = Setting(
    "quiet_time",
    8.0,
    Kind.ASSUMED,
    "Driving with no hazard before a warning is tested, to expose false alarms; 0 leaves it out",
    "s",
    0,
    60,
)


@dataclass(frozen=True)
class Unsigned(Manoeuvre):
    """Its numbers are sizes. A negative one would be driven as another case, so it is refused."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, int | float) and value < 0:
                raise ValueError(f"{field.name} takes a number from 0, not {value:g}")
