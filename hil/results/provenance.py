"""What a results folder says of the bench and the software that made it."""

import platform
from functools import cache
from importlib import metadata

from hil.bench.config import BenchConfig
from hil.results.documents import Json

_LIBRARIES = ("adas-hil", "python-can", "cantools", "numpy", "scipy", "asammdf")
#: Asking parses a package's whole description, and pytest's folder asks for each run.
version = cache(metadata.version)


def describe_bench(bench: BenchConfig) -> Json:
    return {
        "name": bench.name,
        "files": bench.hashes,
        "calibration": bench.calibration,
        **({"drivers": added} if (added := _added_drivers(bench)) else {}),
        "resolved": bench.file.model_dump(mode="json", exclude={"send", "receive"}),
    }


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _added_drivers(bench: BenchConfig) -> dict[str, str]:
    """The package and version of each driver that is not built in."""
    added = {}
    for key, section in (("daq", bench.file.daq), ("supply", bench.file.supply)):
        if section and (entry := section.DRIVERS.entry(section.driver)) and entry.dist:
            added[key] = f"{entry.dist.name} {entry.dist.version}"
    return added
