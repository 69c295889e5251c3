"""The bench file's `rig` section: the virtual ECU and instruments behind the wires."""

from typing import Any

from pydantic import Field

from hil.base.files.schema import OneOrMore, Section


class TroubleSection(Section):
    """Bench faults to rehearse: each is a chance, drawn from the seed whenever the ECU starts."""

    ecu_silent: float = Field(default=0.0, ge=0, le=1)
    ecu_crash: float = Field(default=0.0, ge=0, le=1)
    ecu_reset: float = Field(default=0.0, ge=0, le=1)
    daq_timeout: float = Field(default=0.0, ge=0, le=1)
    daq_overflow: float = Field(default=0.0, ge=0, le=1)
    supply_stuck: float = Field(default=0.0, ge=0, le=1)
    after: float = Field(default=3.0, ge=0)  # s from that start


class RigSection(Section):
    embedded: bool = True  # `hil run` starts it, on free ports; else `hil sim` does
    defects: OneOrMore[str] = ()
    tuning: dict[str, float] = Field(default_factory=dict)
    declared: dict[str, Any] = Field(default_factory=dict)  # of the virtual vehicle only
    line_delay_ms: dict[str, float] = Field(default_factory=dict)  # from a CAN flag to its line
    daq_offset_ms: float = Field(default=3.7, ge=0, le=40)  # until the first sample
    daq_drift_ppm: float = Field(default=80.0, ge=-1e5, le=1e5)
    daq_noise_volts: float = Field(default=0.03, ge=0)
    ecu_min_volts: float = Field(default=7.0, gt=0)  # on less, the ECU is dead
    #: In s from power to the first acknowledgement. By default 0.3, and in lockstep 0.
    boot_time: float | None = Field(default=None, ge=0, le=86_400)
    software: str = Field(default="1.0.0", pattern=r"^[ -~]{1,64}$")  # as diagnostics read it
    buttons: bool = False  # the ECU takes its switches and set speed from buttons.dbc
    remembers_switches: bool = False  # from one journey to the next, against `default_on`
    trouble: TroubleSection = TroubleSection()
