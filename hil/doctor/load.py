"""The share of each bus's time that its frames take."""

from collections import Counter
from collections.abc import Iterator

from hil.base.errors import listed
from hil.bench.config import BenchConfig
from hil.devices.canbus.frames import flags_of, wire_time
from hil.doctor.finding import Finding, Level

#: Above the first, frames of low priority wait long. Above the second, worst-case bit stuffing
#: leaves them no room at all.
COMFORTABLE, FULL = 0.6, 0.9


def check_load(bench: BenchConfig) -> Iterator[Finding]:
    wiring = bench.wiring
    for index, (name, bus) in enumerate(bench.file.buses.items()):
        shares = Counter[str]()
        for message in (m for m in (*wiring.sent, *wiring.received) if m.bus == index):
            each = wire_time(flags_of(message), message.wire_length, bus.bitrate, bus.data_bitrate)
            shares[message.name] += round(each * message.frames_per_cycle * 1e15 / message.cycle)
        load = shares.total() / 1e6
        text = f"the bus {name} will carry {load:.0%} of {bus.bitrate / 1000:g} kbit/s"
        yield judge_load(load, text, f"The heaviest are {listed(dict(shares.most_common(3)))}.")


def judge_load(load: float, text: str, hint: str) -> Finding:
    if load <= COMFORTABLE:
        return Finding("load", Level.OK, text)
    remedy = (
        f"Bring it under {COMFORTABLE:.0%}: send less or less often, or check `bitrate`. {hint}"
    )
    return Finding("load", Level.ERROR if load > FULL else Level.WARNING, text, remedy)
