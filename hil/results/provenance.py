"""What a results folder says of the bench and the software that made it."""

import platform
from importlib.metadata import version

from hil.bench.config import BenchConfig
from hil.results.documents import Json

_LIBRARIES = ("adas-hil", "python-can", "cantools", "numpy", "scipy", "asammdf")


def describe_bench(bench: BenchConfig) -> Json:
    return {
        "name": bench.name,
        "files": bench.hashes,
        "calibration": bench.calibration,
        "resolved": bench.file.model_dump(mode="json", exclude={"send", "receive"}),
    }


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
