"""Measure the figures of docs/performance.md, each beside its baseline, in interleaved rounds.

Run it in the project's environment, on a host that does nothing else.
"""

import argparse
import os
import platform
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psutil
from benchmarks import campaign, console, encoding, periods, reading, scoring, startup, ticks, view
from benchmarks.figures import Figure
from benchmarks.filtering import LEAST_SECONDS
from benchmarks.installations import BASELINE, Pair, installations
from benchmarks.witness import Observation

SUITES = {
    "lane": "ivista-lane",
    "side": "ivista-side-2023",
    "cruise": "ivista-cruise-2023",
    "all": "all",
}
AGAINST_THE_BASELINE: dict[str, Callable[[Pair, Path, int], Iterator[Figure]]] = {
    **{name: partial(campaign.lockstep, suite) for name, suite in SUITES.items()},
    "work": campaign.work_a_tick,
    "score": startup.short_csv,
}
WITNESSED: dict[str, Callable[[Observation, Path, int], Iterator[Figure]]] = {
    "periods": periods.period_error,
    "kilohertz": partial(ticks.unloaded, 1000),
    "receiving": ticks.receiving,
    "ticks": partial(ticks.unloaded, 100),
}
ALONE = {
    "console": console.with_console,
    "encoding": encoding.encoding,
    "dbc": encoding.loading,
    "scoring": scoring.scoring,
    "help": startup.help_text,
    "reading": reading.long_logs,
    "view": view.large_page,
}
DEFAULT = (*AGAINST_THE_BASELINE, "periods", "kilohertz", "receiving")
OTHERS = tuple(name for name in (*WITNESSED, *ALONE) if name not in DEFAULT)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help=f"by default {', '.join(DEFAULT)}; also {', '.join(OTHERS)}")
    add("--rounds", type=int, default=3)
    add(
        "--baseline",
        type=Path,
        metavar="ENV",
        help=f"a virtual environment that has commit {BASELINE}; by default one is made with git",
    )
    add("--current", type=Path, metavar="ENV", help="compare this one with it, and not our own")
    add("--seconds", type=float, default=10, help="of each side, for lateness and period error")
    add(
        "--slice",
        type=float,
        action="append",
        metavar="SECONDS",
        help="what is left out at a stall of the host; may be repeated; by default 1 and 0.05",
    )
    options = parser.parse_args()
    if unknown := set(options.names) - {*DEFAULT, *OTHERS}:
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    options.slice = options.slice or [1.0, 0.05]
    if options.rounds < 1 or not all(length > 0 for length in options.slice):
        parser.error("--rounds and --slice must be above 0")
    if not options.seconds > LEAST_SECONDS:
        parser.error(f"--seconds must be above {LEAST_SECONDS:g}")
    return options


def measure(name: str, options: argparse.Namespace, folder: Path) -> Iterator[Figure]:
    if name in AGAINST_THE_BASELINE:
        sides = installations(options.baseline, options.current)
        return AGAINST_THE_BASELINE[name](sides, folder, options.rounds)
    if name in WITNESSED:
        return WITNESSED[name](Observation(options.seconds, options.slice), folder, options.rounds)
    return ALONE[name](folder, options.rounds)


def main() -> None:
    options = parse()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Medians of {options.rounds} rounds, with the lowest and the highest.")
    for name in options.names or DEFAULT:
        print()
        before = psutil.cpu_times()
        with tempfile.TemporaryDirectory() as folder:
            for figure in measure(name, options, Path(folder)):
                print(figure, flush=True)
        after = psutil.cpu_times()
        if stolen := getattr(after, "steal", 0) - getattr(before, "steal", 0):
            share = stolen / (sum(after) - sum(before))
            print(f"  meanwhile the host withheld {share:.1%} of this virtual machine's time")


if __name__ == "__main__":
    main()
