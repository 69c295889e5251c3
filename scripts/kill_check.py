"""Kill a campaign at seeded moments, resume it each time, and compare it with an unbroken one.

Run it in an environment that has adas-hil installed.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

HIL = (sys.executable, "-m", "hil")
# Every kind of run, a credit, and crashes that use up retries.
SUITE = """
protocols: ivista-lane
matrix:
  rates: {cases: ldp-left, vary: {rate: [0.2, 0.6]}, seeds: [1, 2]}
search:
  rate: {cases: ldp-right, parameter: rate, between: [0.4, 1.2], step: 0.1, probes: 3}
study:
  days: {cases: [ldp-left, ldp-right], draws: 4}
"""
TROUBLE = ("--set", "bench.rig.trouble.ecu_crash=0.15")


def stored_runs(folder: Path) -> dict[str, object]:
    """Each finished run's seed, values and result, by its folder."""
    return {
        path.parent.relative_to(folder).as_posix(): [
            record[k] for k in ("seed", "values", "result")
        ]
        for path in folder.rglob("run.json")
        if path.parent.name.isdecimal() and (record := json.loads(path.read_bytes()))
    }


def kill_once(command: list[str], folder: Path, chance: random.Random) -> bool:
    """Kill at start-up, or after a run or two; the campaign alone, or all as a power cut would."""
    lines, delay, everything = chance.randrange(3), chance.random(), chance.random() < 0.5
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr
        while process.poll() is None and not (folder / "campaign.json").exists():
            time.sleep(0.01)
        for _ in range(lines):
            process.stderr.readline()
        time.sleep(delay * (0.7 if lines else 3))
        if process.poll() is not None:
            return False
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        for child in children if everything else ():
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.stderr.read()  # which ends when the last child has
    return True


def run_broken(arguments: list[str], folder: Path, kills: int, seed: int) -> list[str]:
    """Drive a campaign to its end through so many kills. Returns what went wrong."""
    chance, problems = random.Random(seed), []
    command = [*HIL, "run", *arguments, "--out", str(folder)]
    written: dict[str, int] = {}
    for number in range(1, kills + 1):
        if not kill_once(command, folder, chance):
            problems.append(f"the campaign had ended before kill {number}")
        command = [*HIL, "resume", str(folder), "--jobs", str(chance.choice((1, 1, 2)))]
        for name in stored_runs(folder):
            written.setdefault(name, (folder / name / "run.json").stat().st_mtime_ns)
        print(f"kill {number}: {len(written)} runs stored", flush=True)
    subprocess.run([*HIL, "resume", str(folder)], capture_output=True)
    return problems + [
        f"{name} was lost or driven twice"
        for name, stamp in written.items()
        if not (path := folder / name / "run.json").exists() or path.stat().st_mtime_ns != stamp
    ]


def differences(one: Path, other: Path) -> list[str]:
    runs, others = stored_runs(one), stored_runs(other)
    names = sorted(runs.keys() | others.keys())
    found = [f"{name} differs" for name in names if runs.get(name) != others.get(name)]
    same = (one / "result.json").read_bytes() == (other / "result.json").read_bytes()
    return found if same else [*found, "result.json differs"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        suite, whole, broken = (Path(scratch, name) for name in ("suite.yaml", "whole", "broken"))
        suite.write_text(SUITE)
        arguments = [str(suite), *TROUBLE]
        subprocess.run([*HIL, "run", *arguments, "--out", str(whole)], capture_output=True)
        problems = run_broken(arguments, broken, options.kills, options.seed)
        problems += differences(whole, broken)
        count = len(stored_runs(whole))
    if problems:
        sys.exit("\n".join(problems))
    print(f"{options.kills} kills: the same {count} runs and the same result.json")


if __name__ == "__main__":
    main()
