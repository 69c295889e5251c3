"""Rulings, assumed values and declarations: all that a score depends on beside the runs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, TypeVar, cast

Value = bool | float | str
Declared = bool | tuple[str, ...]
T = TypeVar("T", bound=Value, covariant=True)


class Kind(StrEnum):
    RULING = "ruling"  # the text is ambiguous or silent, and this is our reading
    ASSUMED = "assumed"  # a manoeuvre value that the text does not give
    CHOICE = "choice"  # the text leaves it to the vehicle's maker or the test house


class Declarer(StrEnum):
    USER = "user"
    VIRTUAL_VEHICLE = "virtual vehicle"  # a sample, which says nothing of any real vehicle
    BENCH = "bench"  # measured after all


@dataclass(frozen=True)
class Setting(Generic[T]):
    name: str
    default: T
    kind: Kind
    text: str
    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    whole: bool = False  # a count
    #: For a ruling that is a number: the values that another reader of the text might choose.
    readings: tuple[float, ...] = ()

    def other_readings(self, current: Value) -> tuple[Value, ...]:
        """What a ruling could be in place of `current`."""
        every: tuple[Value, ...] = (self.default, *self.choices, *self.readings)
        if isinstance(self.default, bool):
            every = (True, False)
        return tuple(value for value in dict.fromkeys(every) if value != current)

    def check(self, value: object) -> T:
        """Return `value` in this setting's type, or raise ValueError saying what it takes."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise ValueError(f"{self.name} takes true or false, not {value!r}")
        elif isinstance(self.default, str):
            if value not in self.choices:
                raise ValueError(f"{self.name} takes {' or '.join(self.choices)}, not {value!r}")
        elif (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not (math.isfinite(value) and self.low <= value <= self.high)
            or (self.whole and value % 1)
        ):
            span = f"from {self.low:g}" + (f" to {self.high:g}" if self.high < math.inf else "")
            wanted = f"a {'whole ' * self.whole}number {span} {self.unit}".rstrip()
            raise ValueError(f"{self.name} takes {wanted}, not {value!r}")
        else:
            value = float(value)
        return cast(T, value)


class Derived(ABC):
    """A manoeuvre's parameter that the protocol works out from the settings."""

    @abstractmethod
    def under(self, settings: "Settings") -> float: ...


#: A number in a manoeuvre. One that a campaign varies becomes a float, and is driven as it is.
Parameter = float | Setting[float] | Derived


@dataclass(frozen=True)
class Declaration:
    """What the user states because no bench can measure it: a yes or no, or some of `choices`."""

    name: str
    text: str
    clause: str
    points: float = 0.0
    choices: tuple[str, ...] = ()
    required: bool = True  # the score is incomplete without it

    def check(self, value: object) -> Declared:
        if not self.choices:
            if not isinstance(value, bool):
                raise ValueError(f"{self.name} takes true or false, not {value!r}")
            return value
        listed = [word.strip() for word in value.split(",")] if isinstance(value, str) else value
        if not isinstance(listed, list | tuple) or any(v not in self.choices for v in listed):
            raise ValueError(f"{self.name} takes a list of {', '.join(self.choices)}: {value!r}")
        return tuple(listed)


@dataclass(frozen=True)
class Settings:
    """The values that the user changed, and what they declared. `settings[LANE_WIDTH]` reads."""

    values: Mapping[str, Value] = field(default_factory=dict)
    declared: Mapping[str, Declared] = field(default_factory=dict)
    declared_by: Mapping[str, Declarer] = field(default_factory=dict)  # if not by the user

    def __getitem__(self, setting: Setting[T]) -> T:
        return cast(T, self.values.get(setting.name, setting.default))

    def number(self, value: Parameter) -> float:
        """A manoeuvre's parameter, which the protocol either fixes or leaves to the settings."""
        if isinstance(value, Derived):
            return value.under(self)
        return self[value] if isinstance(value, Setting) else value


@dataclass(frozen=True)
class WatchedSettings(Settings):
    """Settings that note which of them are read, to learn what a result depends on."""

    read: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, settings: Settings) -> "WatchedSettings":
        return cls(settings.values, settings.declared, settings.declared_by)

    def __getitem__(self, setting: Setting[T]) -> T:
        self.read.add(setting.name)
        return super().__getitem__(setting)
