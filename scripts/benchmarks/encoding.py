"""Encoding the default bench's frames, and loading a large DBC file."""

import timeit
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, interleaved, ratios
from evaluation import Footprint
from hil.base.shipped import DBC
from hil.bench.config import load_bench
from hil.devices.canbus.codec import Encoder
from hil.devices.canbus.database import load_database
from stimulus import Target, TargetKind, World
from stimulus.sensors.suite import QUANTITIES
from stimulus.vehicle import CAR

TICKS = 1000


def encoding(folder: Path, rounds: int) -> Iterator[Figure]:
    """The frames of a drive behind a car, with sensor noise.

    cantools is handed its signals ready; the bench also converts the quantities to them.
    """
    config, world = load_bench("virtual"), World(CAR, 0.01)
    world.motion.speed = world.robot.speed = 20
    world.add(Target(TargetKind.CAR, Footprint(4.0, 1.7), 45.0, 19.0))
    layouts = {m.name: m for path in DBC.glob("*.dbc") for m in load_database(path).messages}
    encoders = [(message, Encoder(message, Counter())) for message in config.wiring.sent]
    sensors, values = config.file.sensors.build(seed=1), dict.fromkeys(QUANTITIES, 0.0)
    ours, checked, unchecked = [], [], []
    for now in range(0, TICKS * config.file.period, config.file.period):
        world.step()
        values = values | {q: v for s in sensors for q, v in (s.poll(world, now) or {}).items()}
        for message, encoder in encoders:
            if now % message.cycle == 0:
                layout = layouts[message.name]
                signals = layout.decode_simple(encoder(values), decode_choices=False)
                assert layout.encode(signals) == encoder(values)
                ours.append(partial(encoder, values))
                checked.append(partial(layout.encode, signals))
                unchecked.append(partial(layout.encode, signals, strict=False))

    def tick(calls: list[partial[bytes]]) -> float:
        return timeit.timeit(lambda: [call() for call in calls], number=1) / TICKS * 1e6

    mine, theirs, lenient = interleaved(
        rounds, *(partial(tick, c) for c in (ours, checked, unchecked))
    )
    yield Figure("Encoding a tick's frames: cantools", "µs", theirs)
    yield Figure("Encoding a tick's frames: cantools, without its range checks", "µs", lenient)
    yield Figure("Encoding a tick's frames: the bench", "µs", mine)
    yield Figure("Encoding: times faster than cantools", "×", ratios(theirs, mine), at_least=3)


def loading(folder: Path, rounds: int) -> Iterator[Figure]:
    layouts, remarks = ['VERSION ""', "BU_: A B"], []
    for m in range(2000):
        layouts.append(f"BO_ {2**31 + m} M{m}: 8 A")
        for s in range(16):
            layouts.append(f' SG_ S{s} : {4 * s}|4@1+ (0.5,0) [0|7.5] "m" B')
            remarks += [f'CM_ SG_ {2**31 + m} S{s} "Text";', f'VAL_ {2**31 + m} S{s} 0 "a" 1 "b" ;']
    (path := folder / "large.dbc").write_text("\n".join(layouts + remarks))
    seconds = timeit.repeat(
        partial(load_database, path), "import gc; gc.enable()", number=1, repeat=rounds
    )
    yield Figure("Loading a DBC of 2,000 messages and 32,000 signals", "s", seconds, at_most=5)
