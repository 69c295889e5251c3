"""The bench file's instruments."""

from enum import StrEnum
from typing import Literal

from pydantic import Field, model_validator

from evaluation.channels import ECU_FLAGS
from hil.errors import suggest
from hil.files.schema import Section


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
    hold_ms: float = Field(
        default=15.0, gt=0, lt=20
    )  # the longest pause within a tone or a PWM burst

    @model_validator(mode="after")
    def _has_hysteresis(self) -> "LineSection":
        if self.on_volts == self.off_volts:
            raise ValueError("on_volts and off_volts must differ, or noise makes edges.")
        if self.kind is LineKind.TONE and not 0 < self.off_volts < self.on_volts:
            raise ValueError("a tone's thresholds are amplitudes: 0 < off_volts < on_volts.")
        return self


class SyncSection(LineSection):
    """A digital output of the DAQ, wired back to one of its inputs."""

    output: int = 501
    bit: int = Field(default=0, ge=0, le=7)
    limit_ms: float = Field(
        default=10.0, gt=0
    )  # a run whose clocks are less certain than this is invalid


class InstrumentSection(Section):
    resource: str  # a VISA address; nothing is ever searched for
    visa_library: str = "@py"
    timeout: float = Field(default=2.0, gt=0, le=600)
    error_queue: bool = True  # confirm each command with SYST:ERR?


class DaqSection(InstrumentSection):
    driver: Literal["u2300a"]
    sample_rate: int = Field(default=10_000, ge=2_000)
    range_volts: float = Field(default=10.0, gt=0)
    lines: dict[str, LineSection]
    sync: SyncSection

    @property
    def inputs(self) -> list[int]:
        """In the order of a scan."""
        return sorted(line.input for line in (*self.lines.values(), self.sync))

    @model_validator(mode="after")
    def _lines_are_flags(self) -> "DaqSection":
        for name in self.lines.keys() - set(ECU_FLAGS):
            raise ValueError(f'there is no 0-or-1 channel "{name}". {suggest(name, ECU_FLAGS)}')
        if len(set(self.inputs)) < len(self.inputs):
            raise ValueError("two lines share an input. Give each its own.")
        return self


class SupplySection(InstrumentSection):
    """The one channel that feeds the ECU."""

    driver: Literal["e36300", "dp800", "hmp"]
    channel: int = Field(ge=1, le=4)
    volts: float = Field(gt=0)
    amps: float = Field(gt=0)  # the current limit
    max_volts: float = Field(default=16.0, gt=0)  # nothing is ever set above this
    off_volts: float = Field(default=1.0, gt=0)  # below this the ECU counts as unpowered
    off_time: float = Field(default=1.0, ge=0, le=600)  # s for which a power cycle stays there
    settle_timeout: float = Field(default=5.0, gt=0, le=600)  # s for the voltage to rise or fall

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
