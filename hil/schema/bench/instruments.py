"""The bench file's instruments."""

from enum import StrEnum
from typing import Any, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from evaluation.channels import ECU_FLAGS
from hil.base.errors import suggest
from hil.base.files.schema import Section
from hil.schema.bench.supply_commands import SupplyCommands
from hil.schema.drivers import ANY_SCPI, DAQS, SUPPLIES, Drivers

#: On fewer samples a second, a buzzer's tone can pass unseen.
LOWEST_RATE = 2_000


class LineKind(StrEnum):
    LEVEL = "level"  # a steady voltage
    PWM = "pwm"  # on for as long as pulses keep coming
    TONE = "tone"  # on for as long as it swings around `rest_volts`


class LineSection(Section):
    """A line turns on at `on_volts` and off at `off_volts`. With on below off it is active low."""

    input: int
    kind: LineKind = LineKind.LEVEL
    on_volts: float = 2.0
    off_volts: float = 1.0
    rest_volts: float = 0.0
    #: The longest pause within a tone or a PWM burst.
    hold_ms: float = Field(default=15.0, gt=0, lt=20)

    @model_validator(mode="after")
    def _has_hysteresis(self) -> "LineSection":
        if self.on_volts == self.off_volts:
            raise ValueError("on_volts and off_volts must differ, or noise makes edges.")
        if self.kind is LineKind.TONE and not 0 < self.off_volts < self.on_volts:
            raise ValueError("a tone's thresholds are amplitudes: 0 < off_volts < on_volts.")
        return self


class SyncSection(LineSection):
    """A digital `output` of the DAQ, or the RTS line of a serial `port`, wired to an input."""

    output: int | None = None
    bit: int = Field(default=0, ge=0, le=7)
    port: str | None = None
    #: How long RTS may take to move after the operating system has said that it did.
    latency_ms: float = Field(default=1.0, ge=0, le=50)
    #: A run whose clocks are less certain than this is invalid.
    limit_ms: float = Field(default=10.0, gt=0)

    @model_validator(mode="after")
    def _has_one_source(self) -> "SyncSection":
        if (self.output is None) == (not self.port):
            raise ValueError("give either output or port. `null` removes one that is inherited.")
        if self.kind is not LineKind.LEVEL:
            raise ValueError("the sync line is a level. Remove kind.")
        return self


class InstrumentSection(Section):
    resource: str  # an address, for most drivers VISA's; nothing is ever searched for
    visa_library: str = "@py"
    timeout: float = Field(default=2.0, gt=0, le=600)
    error_queue: bool = True  # confirm each command with SYST:ERR?
    line_end: Literal["lf", "crlf", "cr"] = "lf"
    baud_rate: int | None = Field(default=None, gt=0)  # of a serial `resource`


class DriverSection(InstrumentSection):
    DRIVERS: ClassVar[Drivers[Any]]

    driver: str
    options: dict[str, Any] = Field(default_factory=dict, validate_default=True)

    @field_validator("driver")
    @classmethod
    def _is_installed(cls, name: str) -> str:
        cls.DRIVERS.model(name)
        return name

    @field_validator("options")
    @classmethod
    def _are_the_drivers(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        name = info.data.get("driver")
        return dict(cls.DRIVERS.model(name).complete(given)) if name else given


class DaqSection(DriverSection):
    DRIVERS = DAQS

    driver: str = Field(json_schema_extra=lambda schema: schema.update(enum=[*DAQS.names()]))
    sample_rate: int = Field(default=0, ge=LOWEST_RATE)  # by default the model's, like the range
    range_volts: float = 0.0
    differential: bool = False
    capture_limit: float | None = Field(default=None, ge=1)  # s for which it is armed
    abort: bool = False  # end a DAQ970A's capture with the run, where it would wait for its end
    lines: dict[str, LineSection]
    sync: SyncSection

    @property
    def inputs(self) -> list[int]:
        """In the order of a scan."""
        return sorted(line.input for line in (*self.lines.values(), self.sync))

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_the_model(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("driver") in DAQS.names():
            model = DAQS.model(keys["driver"])
            return {"sample_rate": model.sample_rate, "range_volts": model.range_volts, **keys}
        return keys

    @model_validator(mode="after")
    def _suits_the_model(self) -> "DaqSection":
        model = DAQS.model(self.driver)
        for key, offered in (("range_volts", model.ranges), ("sample_rate", model.rates)):
            if offered and getattr(self, key) not in offered:
                choices = ", ".join(f"{value:g}" for value in offered)
                raise ValueError(f"the {self.driver} has no such {key}. Choose from {choices}.")
        if self.abort and self.driver != "daq970a":
            raise ValueError("abort is for the daq970a. Remove it.")
        if self.capture_limit and not model.armed:
            raise ValueError(
                f"the driver {self.driver} samples for any time. Remove capture_limit."
            )
        if self.differential and not model.differential:
            raise ValueError(f"the driver {self.driver} has no such inputs. Remove differential.")
        if self.sync.output is not None and not model.sync_output:
            raise ValueError(
                f"the driver {self.driver} has no output for the sync. Use sync.port, "
                "with `output: null` if one is inherited."
            )
        if self.sync.output is not None and not self.error_queue:
            raise ValueError("sync from an output is timed by the error queue. Use sync.port.")
        for name, line in {**self.lines, "sync": self.sync}.items():
            rest = abs(line.rest_volts) if line.kind is LineKind.TONE else 0.0
            if rest + max(abs(line.on_volts), abs(line.off_volts)) >= self.range_volts:
                raise ValueError(
                    f"the thresholds of {name} lie beyond the range of {self.range_volts:g} V. "
                    "Give them as they are at the input, behind any divider."
                )
        return self

    @model_validator(mode="after")
    def _lines_are_flags(self) -> "DaqSection":
        for name in self.lines.keys() - set(ECU_FLAGS):
            raise ValueError(f'there is no 0-or-1 channel "{name}". {suggest(name, ECU_FLAGS)}')
        if len(set(self.inputs)) < len(self.inputs):
            raise ValueError("two lines share an input. Give each its own.")
        return self


class SupplySection(DriverSection):
    """The one channel that feeds the ECU."""

    DRIVERS = SUPPLIES

    driver: str = Field(json_schema_extra=lambda schema: schema.update(enum=[*SUPPLIES.names()]))
    commands: SupplyCommands | None = None
    channel: int = Field(ge=1)
    volts: float = Field(gt=0)
    amps: float = Field(gt=0)  # the current limit
    max_volts: float = Field(default=16.0, gt=0)  # nothing is ever set above this
    off_volts: float = Field(default=1.0, gt=0)  # below this the ECU counts as unpowered
    off_time: float = Field(default=1.0, ge=0, le=600)  # s for which a power cycle stays there
    settle_timeout: float = Field(default=5.0, gt=0, le=600)  # s for the voltage to rise or fall

    @model_validator(mode="after")
    def _suits_the_model(self) -> "SupplySection":
        if self.channel > (last := SUPPLIES.model(self.driver).channels):
            raise ValueError(f"the {self.driver} has no channel {self.channel}. Use 1 to {last}.")
        if self.driver == ANY_SCPI and not self.commands:
            raise ValueError(f"the driver {ANY_SCPI} needs the supply's commands. Add `commands`.")
        if self.driver != ANY_SCPI and self.commands:
            raise ValueError(f"commands are for the driver {ANY_SCPI}. Use it, or remove them.")
        if self.commands and self.channel > 1 and (lacking := self.commands.without_channel()):
            raise ValueError(
                f"commands.{lacking[0]} does not say which channel it means. "
                "Put {channel} in it, or in commands.select."
            )
        return self

    @model_validator(mode="after")
    def _volts_in_order(self) -> "SupplySection":
        if self.volts > self.max_volts:
            raise ValueError(
                f"volts is {self.volts:g}, above the ceiling of {self.max_volts:g}. "
                "Lower it, or raise max_volts if the ECU can take it."
            )
        if self.off_volts >= self.volts:
            raise ValueError("off_volts must be below volts, or a power cycle proves nothing.")
        return self
