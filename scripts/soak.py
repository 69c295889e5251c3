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
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil

HIL = (sys.executable, "-m", "hil")
TROUBLE = ("rig.trouble.ecu_crash=0.04", "rig.trouble.daq_timeout=0.04", "timing.retries=5")
WINDOW = 20  # runs, over which a median is taken
#: By how much each figure may grow from the first runs to the last.
GROWTH = {"megabytes": 1.1, "threads": 1.0, "open_files": 1.0, "cpu_seconds": 1.25}
REPORT_SECONDS = 60


@dataclass(frozen=True)
class Sample:
    """Of all the campaign's processes, just after a run was stored."""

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
    return Sample(passed, memory, threads, files, cpu)


def drive(suite: Path, folder: Path) -> tuple[list[Sample], int]:
    troubles = [word for each in TROUBLE for word in ("--set", f"bench.{each}")]
    command = [*HIL, "run", str(suite), "--out", str(folder), *troubles]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        campaign = psutil.Process(process.pid)
        lines = (line for line in process.stderr or () if line.startswith(b"ivista-lane"))
        samples = [sample(campaign, b" pass, " in line) for line in lines]
    return samples, process.returncode


def check_flat(samples: list[Sample]) -> list[str]:
    """Runs next to a fault are left out: they include starting the rig again."""
    steady = [
        {**vars(now), "cpu_seconds": now.cpu_seconds - before.cpu_seconds}
        for (before, now), after in zip(pairwise(samples), samples[2:], strict=False)
        if before.passed and now.passed and after.passed
    ]
    problems = []
    for name, most in GROWTH.items():
        first, last = (
            statistics.median(each[name] for each in part)
            for part in (steady[:WINDOW], steady[-WINDOW:])
        )
        print(f"{name}: {first:.2f} in the first runs, {last:.2f} in the last")
        problems += [f"{name} grew"] if last > first * most else []
    return problems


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
    with tempfile.TemporaryDirectory() as scratch:
        suite, folder = Path(scratch, "soak.yaml"), options.out or Path(scratch, "soak")
        # Mirror images cost the same, so the last runs can be compared with the first.
        repeats = max(options.runs, 100) // 2
        suite.write_text(f"{{protocols: ivista-lane, cases: ldp-*, repeats: {repeats}}}")
        samples, status = drive(suite, folder)
        if not samples:
            sys.exit(f"hil run drove nothing, and ended with status {status}")
        problems = check_record(folder, status) + check_flat(samples) + check_report(folder)
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
