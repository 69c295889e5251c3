"""The instrument drivers that a bench file may name, and the settings that each one takes."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from importlib.metadata import EntryPoint
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from hil.base.errors import suggest
from hil.schema.plug_ins import installed, load, package_of, refusal

Option = bool | int | float | str


@dataclass(frozen=True, kw_only=True)
class Model:
    #: The driver's own keys under `options`, with their defaults. A value has its default's type.
    options: Mapping[str, Option] = field(default_factory=dict)

    def complete(self, given: Mapping[str, object]) -> dict[str, Option]:
        """Every option's value. Raises ValueError for one that the driver does not take."""
        values = dict(self.options)
        for name, value in given.items():
            if name not in values:
                raise ValueError(f'this driver has no option "{name}". {suggest(name, values)}')
            config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)
            try:
                values[name] = TypeAdapter(type(values[name]), config=config).validate_python(value)
            except ValidationError as error:
                wanted = error.errors()[0]["msg"].replace("Input", name)
                raise ValueError(f"{wanted}, not {value!r:.60}.") from None
        return values


@dataclass(frozen=True, kw_only=True)
class DaqModel(Model):
    """What a DAQ driver's instruments can be set to."""

    sample_rate: int = 10_000  # the default
    range_volts: float = 10.0  # the default
    rates: tuple[int, ...] = ()  # if not any
    ranges: tuple[float, ...] = ()  # if not any
    differential: bool = False  # it has differential inputs
    sync_output: bool = False  # it has a digital output for `sync.output`
    armed: bool = False  # it samples for a time that is set beforehand, so takes `capture_limit`


@dataclass(frozen=True, kw_only=True)
class SupplyModel(Model):
    """What a supply driver's instruments can be set to."""

    channels: int = 1  # of the largest of them


M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Drivers(Generic[M]):
    """The built-in drivers of one kind, and those that packages add to an entry-point group.

    A package's driver is loaded only when it is asked for: its vendor's library may be missing.
    """

    group: str
    kind: type[M]
    built_in: Mapping[str, M]

    def names(self) -> list[str]:
        return list(dict.fromkeys((*self.built_in, *sorted(installed(self.group).names))))

    def model(self, name: str) -> M:
        """Raises ValueError for a name that nothing offers."""
        if driver := self.added(name):
            model: M = driver.MODEL
            return model
        if name not in self.built_in:
            raise ValueError(
                f'there is no driver "{name}". {suggest(name, self.names())} '
                "For another instrument, install the package that has its driver."
            )
        return self.built_in[name]

    def added(self, name: str) -> Any:
        """The class that a package offers under this name, if one does."""
        if not (entry := self.entry(name)):
            return None
        driver = load(entry)
        if not inspect.isclass(driver) or not isinstance(getattr(driver, "MODEL", 0), self.kind):
            raise refusal(entry, f"it is not a class whose MODEL is a {self.kind.__name__}")
        if missing := sorted(getattr(driver, "__abstractmethods__", ())):
            raise refusal(entry, f"it lacks {', '.join(missing)}")
        return driver

    def entry(self, name: str) -> EntryPoint | None:
        found = list(installed(self.group).select(name=name))
        if found and name in self.built_in:
            raise refusal(found[0], "a built-in driver has that name")
        if len(found) > 1:
            raise refusal(found[0], f"{package_of(found[1])} has a driver of that name too")
        return found[0] if found else None


class SingleEnded(StrEnum):
    """NI's two ways to wire a single-ended input."""

    RSE = "rse"  # against AI GND
    NRSE = "nrse"  # against AI SENSE


DAQS = Drivers(
    "adas_hil.daqs",
    DaqModel,
    {
        "u2300a": DaqModel(ranges=(10, 5, 2.5, 1.25), differential=True, sync_output=True),
        "daq970a": DaqModel(
            sample_rate=12_500,
            range_volts=18,
            rates=tuple(3125 << n for n in range(9)),
            ranges=(18, 3, 1, 0.3),
            differential=True,
            sync_output=True,
            armed=True,
        ),
        "nidaqmx": DaqModel(
            differential=True,
            sync_output=True,
            options={"single_ended": SingleEnded.RSE, "sync_device": ""},
        ),
        "infiniivision": DaqModel(
            sample_rate=5_000, range_volts=16, armed=True, options={"probe": 1.0}
        ),
    },
)
#: The driver whose commands are in the bench file.
ANY_SCPI = "scpi"
SUPPLIES = Drivers(
    "adas_hil.supplies",
    SupplyModel,
    {
        **dict.fromkeys(("e36300", "dp800", "hmp"), SupplyModel(channels=4)),
        ANY_SCPI: SupplyModel(channels=999),
    },
)
