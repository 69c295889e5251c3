"""Measure the figures of docs/performance.md, each beside its baseline, in interleaved rounds.

Run it in the project's environment, on a host that does nothing else.
"""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import campaign, console, encoding, periods, reading, ticks, view

BENCHMARKS = {
    "periods": periods.period_error,
    "ticks": ticks.lateness_and_work,
    "kilohertz": ticks.kilohertz,
    "receiving": ticks.receiving,
    "console": console.with_console,
    "encoding": encoding.encoding,
    "dbc": encoding.loading,
    "campaign": campaign.whole_campaigns,
    "scoring": campaign.scoring,
    "help": campaign.help_text,
    "reading": reading.long_logs,
    "view": view.large_page,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(BENCHMARKS)}")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Medians of {arguments.rounds} rounds, with the lowest and the highest.\n")
    for name in arguments.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in BENCHMARKS[name](Path(folder), arguments.rounds):
                print(figure, flush=True)


if __name__ == "__main__":
    main()
