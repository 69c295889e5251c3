import random
from functools import partial

from hil.devices.link import layouts
from hil.devices.link.wire import pack


def test_ticks_of_one_length_are_told_apart_also_after_the_memory_was_cleared(monkeypatch):
    monkeypatch.setattr(layouts, "MOST_LAYOUTS", 7)
    chance, readers = random.Random(1), layouts.ByLayout(partial(layouts.reader, {0, 1}))
    for _ in range(500):
        lengths = chance.choice([(), (0, 8), (8, 0), (15,), (0, 0, 1)])
        frames = [
            (chance.randrange(2), chance.randrange(3), 0, chance.randbytes(n)) for n in lengths
        ]
        assert readers(packed := pack(frames))(packed) == [f for f in frames if f[1] != 2]
