"""Drive many lockstep runs with ECU crashes and DAQ timeouts, and check that nothing grows.

Run it in an environment that has adas-hil installed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import psutil

HIL = (sys.executable, "-m", "hil")
TROUBLE = ("rig.trouble.ecu_crash=0.04", "rig.trouble.daq_timeout=0.04", "timing.retries=5")
WINDOW = 20  # runs, over which a median is taken
#: By how much each figure may grow from the first runs to the last.
GROWTH = {"megabytes": 1.1, "threads": 1.0, "open_files": 1.0}
#: A host's speed varies by more than this within minutes. So the CPU time of the last runs is
#: compared with that of a fresh campaign, which drives so many runs at the same time.
CPU_GROWTH, FRESH_RUNS = 1.25, 60
REPORT_SECONDS = 60


@dataclass(frozen=True)
class Sample:
    """Of all the campaign's processes, just after a run was stored."""

    taken: float  # s
    passed: bool
    megabytes: float
    threads: float
    open_files: float
    cpu_seconds: float


def sample(campaign: psutil.Process, passed: bool) -> Sample:
    memory = threads = files = cpu = 0.0
    for process in (campaign, *campaign.children(recursive=True)):
        with suppress(psutil.Error):
            memory += process.memory_info().rss / 2**20
            threads += process.num_threads()
            files += process.num_handles() if psutil.WINDOWS else process.num_fds()
            cpu += sum(process.cpu_times()[:4])
    return Sample(time.monotonic(), passed, memory, threads, files, cpu)


def drive(
    runs: int, suite: Path, folder: Path, near_the_end: Callable[[], None] | None = None
) -> tuple[list[Sample], int]:
    # Mirror images cost the same, so any runs can be compared with any others.
    suite.write_text(f"{{protocols: ivista-lane, cases: ldp-*, repeats: {runs // 2}}}")
    troubles = [word for each in TROUBLE for word in ("--set", f"bench.{each}")]
    command = [*HIL, "run", str(suite), "--out", str(folder), *troubles]
    samples = []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        campaign = psutil.Process(process.pid)
        for line in process.stderr or ():
            if line.startswith(b"ivista-lane"):
                samples.append(sample(campaign, b" pass, " in line))
                runs -= samples[-1].passed
                if near_the_end and samples[-1].passed and runs == FRESH_RUNS:
                    near_the_end()
    return samples, process.returncode


def steady(samples: list[Sample]) -> list[Sample]:
    """Each with its own run's CPU time. Runs next to a fault are left out: they include starting
    the rig again."""
    return [
        replace(now, cpu_seconds=now.cpu_seconds - before.cpu_seconds)
        for (before, now), after in zip(pairwise(samples), samples[2:], strict=False)
        if before.passed and now.passed and after.passed
    ]


def check_flat(runs: list[Sample]) -> list[str]:
    problems = []
    for name, most in GROWTH.items():
        first, last = (
            statistics.median(getattr(each, name) for each in part)
            for part in (runs[:WINDOW], runs[-WINDOW:])
        )
        print(f"{name}: {first:.2f} in the first runs, {last:.2f} in the last")
        problems += [f"{name} grew"] if last > first * most else []
    return problems


def check_cpu(aged: list[Sample], fresh: list[Sample]) -> list[str]:
    """Each of the last runs against the fresh run that ended nearest to it."""
    pairs = [
        (run.cpu_seconds, min(fresh, key=lambda other: abs(other.taken - run.taken)).cpu_seconds)
        for run in aged
        if fresh and fresh[0].taken <= run.taken <= fresh[-1].taken
    ]
    if len(pairs) < WINDOW // 2:
        return [f"only {len(pairs)} runs had a fresh one beside them, too few to compare CPU time"]
    growth = statistics.median(old / new for old, new in pairs)
    print(f"cpu_seconds: {growth:.2f} times those of a fresh campaign, in {len(pairs)} runs")
    return ["cpu_seconds grew"] if growth > CPU_GROWTH else []


def check_record(folder: Path, status: int) -> list[str]:
    result = json.loads((folder / "result.json").read_bytes())
    cases = [case for case in result["protocols"][0]["cases"] if case["runs"]]
    runs = [run for case in cases for run in case["runs"]]
    causes = Counter(run["reason"] for run in runs if run["verdict"] != "pass")
    print(f"{len(runs)} runs", *(f"{n} × {cause}" for cause, n in causes.items()), sep="\n")
    crashes = sum(n for cause, n in causes.items() if "ECU" in cause)
    checks = {
        "a fault cost points": all(case["points"] == case["max_points"] for case in cases),
        "a fault counts as a failure": all(run["verdict"] in ("pass", "error") for run in runs),
        "a kind of fault never struck": 0 < crashes < causes.total(),
        "a crash is not on record": len(result.get("incidents", ())) == crashes,
        f"the exit status is {status}, and crashes make it 1": status == 1,
    }
    return [problem for problem, good in checks.items() if not good]


def check_report(folder: Path) -> list[str]:
    began = time.monotonic()
    done = subprocess.run([*HIL, "report", str(folder)], capture_output=True, text=True)
    seconds = time.monotonic() - began
    if done.returncode not in (0, 1):
        return [f"hil report: {done.stderr}"]
    print(f"report: {seconds:.1f} s, {(folder / 'report.html').stat().st_size / 2**20:.1f} MB")
    return ["the report is slow"] if seconds > REPORT_SECONDS else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="valid ones, at least 100")
    parser.add_argument("--out", type=Path, help="keep the results in this new folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as beside:
        suite, folder = Path(scratch, "soak.yaml"), options.out or Path(scratch, "soak")
        control: list[Future[tuple[list[Sample], int]]] = []

        def start_fresh() -> None:
            paths = Path(scratch, "fresh.yaml"), Path(scratch, "fresh")
            control.append(beside.submit(drive, FRESH_RUNS, *paths))

        samples, status = drive(max(options.runs, 100) // 2 * 2, suite, folder, start_fresh)
        if not (runs := steady(samples)):
            sys.exit(f"hil run drove no three good runs in a row, and ended with status {status}")
        fresh = steady(control[0].result()[0]) if control else []
        problems = check_record(folder, status) + check_flat(runs) + check_cpu(runs, fresh)
        problems += check_report(folder)
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
