"""A SCPI supply: Keysight E36300, Rigol DP800, R&S HMP, or any whose commands are given."""

from hil.devices.instruments.interface import SupplyDriver
from hil.devices.instruments.scpi import Scpi
from hil.schema.bench.instruments import SupplySection
from hil.schema.bench.supply_commands import SupplyCommands

DIALECTS = {
    "e36300": SupplyCommands(
        identity="E363",
        set_level=("CURR {amps:g},(@{channel})", "VOLT {volts:g},(@{channel})"),
        switch_on=("OUTP 1,(@{channel})",),
        switch_off=("OUTP 0,(@{channel})",),
        measure_volts="MEAS:VOLT? (@{channel})",
        measure_amps="MEAS:CURR? (@{channel})",
    ),
    "dp800": SupplyCommands(
        identity="DP8",
        set_level=(":APPL CH{channel},{volts:g},{amps:g}",),
        switch_on=(":OUTP CH{channel},ON",),
        switch_off=(":OUTP CH{channel},OFF",),
        measure_volts=":MEAS:VOLT? CH{channel}",
        measure_amps=":MEAS:CURR? CH{channel}",
    ),
    "hmp": SupplyCommands(
        identity="HMP",
        select=("INST:NSEL {channel}",),
        set_level=("CURR {amps:g}", "VOLT {volts:g}"),
        switch_on=("OUTP:SEL 1", "OUTP:GEN 1"),
        switch_off=("OUTP:SEL 0",),  # the master switch would cut the other channels too
        measure_volts="MEAS:VOLT?",
        measure_amps="MEAS:CURR?",
    ),
}


class ScpiSupply(SupplyDriver):
    def __init__(self, section: SupplySection) -> None:
        self._channel = section.channel
        self._commands = section.commands or DIALECTS[section.driver]
        self._scpi = Scpi(section, "supply", (self._commands.identity,))
        try:
            self._send(*self._commands.connect)
        except BaseException:
            self._scpi.close()
            raise

    def set_level(self, volts: float, amps: float) -> None:
        self._send(*self._commands.select, *self._commands.set_level, volts=volts, amps=amps)

    def switch(self, on: bool) -> None:
        commands = self._commands
        self._send(*commands.select, *(commands.switch_on if on else commands.switch_off))

    def volts(self) -> float:
        return self._measure(self._commands.measure_volts, "V")

    def amps(self) -> float:
        return self._measure(self._commands.measure_amps, "A")

    def close(self) -> None:
        self._scpi.close()

    def _send(self, *commands: str, **level: float) -> None:
        self._scpi.command(*(each.format(channel=self._channel, **level) for each in commands))

    def _measure(self, query: str, unit: str) -> float:
        self._send(*self._commands.select)
        return self._scpi.number(query.format(channel=self._channel), unit)
