"""The ECU's supply: on, measured, and off again."""

import time
from collections.abc import Iterator
from contextlib import closing

from hil.devices.instruments.guard import GuardedSupply
from hil.doctor.finding import Finding, Level
from hil.schema.bench.instruments import SupplySection

INRUSH = 0.3  # s before the current is trusted
NO_LOAD = 0.002  # A
HEADROOM = 0.8  # of the current limit; a buzzer or lamp draws more than an ECU at rest


def check_supply(section: SupplySection) -> Iterator[Finding]:
    with closing(GuardedSupply(section)) as supply:
        supply.power_up()
        time.sleep(INRUSH)
        volts, amps = supply.volts(), supply.amps()
        text = f"channel {section.channel} gives {volts:.1f} V and {amps:.3f} A"
        if amps < NO_LOAD:
            remedy = "Check `channel`, and the leads and fuse to the ECU."
            yield Finding("supply", Level.WARNING, f"{text}: nothing draws from it", remedy)
        elif amps > HEADROOM * section.amps:
            text += f", close to the limit of {section.amps:g} A"
            yield Finding("supply", Level.WARNING, text, "Raise `amps`, if the ECU needs so much.")
        else:
            yield Finding("supply", Level.OK, text)
        supply.power_down()
        yield Finding("supply", Level.OK, f"switched off, it falls below {section.off_volts:g} V")
