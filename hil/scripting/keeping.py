"""Handing each drive and run to the pytest plug-in, which stores it once its test has a verdict."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from evaluation.results import RunResult
from hil.bench.config import BenchConfig
from hil.bench.loop.recording import Recording
from hil.schema.settings import Assignments


@dataclass(frozen=True)
class Driven:
    """A drive or a run of a script. `outcome` is None until it is over."""

    bench: BenchConfig
    given: Assignments
    seed: int
    asked: dict[str, str]  # the settings and arguments, for the run's details
    outcome: Callable[[], tuple[Recording, RunResult] | None]
    case: str = ""  # as PROTOCOL/CASE, if a protocol's rule has judged it
    usable: bool = True  # the script was given it, and not an error or a retry in its place


def keep(driven: Driven) -> None:
    """Outside pytest nothing is kept. The plug-in is not imported here, since it needs pytest."""
    for keeper in getattr(sys.modules.get("adas_hil_pytest.keeper"), "KEEPERS", ())[-1:]:
        keeper.add(driven)


def spelt(values: Mapping[str, object]) -> dict[str, str]:
    """As `Driven.asked` has them."""
    return {name: str(value) for name, value in values.items()}
