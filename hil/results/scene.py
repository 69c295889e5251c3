"""A run's road and sensor reports as `scene.npz`."""

import json
from pathlib import Path

import numpy as np

from evaluation.trace import Channel
from hil.bench.loop.scene import Scene
from hil.results.stored_json import Damaged

FORMAT = 1


def write_scene(path: Path, scene: Scene) -> None:
    """A channel may begin late. It has NaN until then, in a table with a row for each."""
    channels = scene.reported
    time = max((channel.time for channel in channels.values()), key=len, default=np.empty(0))
    table = np.full((len(channels), len(time)), np.nan, np.float32)
    for row, channel in zip(table, channels.values(), strict=True):
        row[len(time) - len(channel) :] = channel.values
    about = json.dumps({"format": FORMAT, **scene.about, "quantities": list(channels)})
    np.savez_compressed(path, about=about.encode(), road=scene.road, time=time, reported=table)


def read_scene(path: Path) -> Scene:
    """Raises Damaged."""
    try:
        with np.load(path) as file:
            about = json.loads(file["about"].item())
            if about["format"] > FORMAT:
                raise Damaged(path, "the file is of a later release", "Update adas-hil.")
            time, rows = file["time"], zip(about["quantities"], file["reported"], strict=True)
            return Scene(about, file["road"], {n: Channel.of(time, v).measured() for n, v in rows})
    except Damaged:
        raise
    except Exception:  # numpy lets the errors of zipfile and zlib through
        raise Damaged(path, "the file is damaged") from None
