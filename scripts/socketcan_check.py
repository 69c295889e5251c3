"""Run `hil doctor` and an LDW case on a real vcan, with an ECU that comes up late.

Where this kernel has vcan, the check runs in a network namespace of its own. Elsewhere it boots
User-mode Linux, which sees this machine's files read-only. On Debian it needs the packages
iproute2, kmod and user-mode-linux. Run it in an environment that has adas-hil installed.
"""

import argparse
import json
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import can
from example_ecu import WARNINGS, Assist

from hil.bench.locks import lock_folder

SCRIPT = Path(__file__).resolve()
DEVICE, CASE = "vcan0", "ldw-left"
ADD_DEVICE = ("ip", "link", "add", DEVICE, "type", "vcan")
NAMESPACE = ("unshare", "--map-root-user", "--net")
UML_MODULES = Path("/usr/lib/uml/modules")
MODULES = ("can", "can-raw", "can-dev", "vcan", "sch_plug")
QUEUE_BYTES = 10 * 16  # ten classic frames, as a CAN device's queue holds
LONGEST = 1500  # s, for the whole check
#: A guest is slow, so its limits are wide. The check is of function, and not of timing.
DATA_GAP = 1.0  # s
BENCH = {
    "extends": str(SCRIPT.with_name("example_ecu.yaml")),
    "timing": {"stall_limit_ms": 2000, "arming_timeout": 30, "priority": False},
    "buses": {"car": {"interface": "socketcan", "channel": DEVICE, "options": None}},
    "receive": {"Warnings": {"timeout_ms": 3000}},
}


def tc(*words: str) -> str:
    return subprocess.run(["tc", *words], check=True, capture_output=True, text=True).stdout


def refused_frames() -> int:
    return int(json.loads(tc("-s", "-j", "qdisc", "show", "dev", DEVICE))[0]["drops"])


def play_ecu(bench: subprocess.Popen[bytes], boot_time: float) -> None:
    """Until it has booted, a plug in the device's queue stands for the missing acknowledgement."""
    while bench.poll() is None and not refused_frames():
        time.sleep(0.1)
    time.sleep(boot_time)
    with can.Bus(DEVICE, "socketcan", ignore_config=True) as bus:
        tc("qdisc", "change", "dev", DEVICE, "root", "plug", "release_indefinite")
        ecu, due = Assist(), time.monotonic()
        while bench.poll() is None:
            while message := bus.recv(max(due - time.monotonic(), 0)):
                ecu.receive(message.arbitration_id, bytes(message.data))
            now = time.monotonic()
            due = max(due + WARNINGS.cycle_time / 1000, now)
            data = ecu.step(now)
            bus.send(can.Message(0, WARNINGS.frame_id, is_extended_id=False, data=data))


def hil(folder: Path, boot_time: float, *arguments: str) -> tuple[Any, int]:
    """What the command prints as JSON, and how many frames the kernel refused."""
    tc("qdisc", "add", "dev", DEVICE, "root", "plug", "limit", str(QUEUE_BYTES))
    command = [sys.executable, "-m", "hil", *arguments, "ivista-lane", "--case", CASE]
    command += ["--bench", "bench.yaml", "--set", f"data_gap={DATA_GAP}", "--json"]
    with tempfile.TemporaryFile(dir=folder) as output:
        with subprocess.Popen(command, cwd=folder, stdout=output) as bench:
            try:
                play_ecu(bench, boot_time)
            finally:
                bench.kill()
        refused = refused_frames()
        tc("qdisc", "del", "dev", DEVICE, "root")
        output.seek(0)
        return json.load(output), refused


def check(boot_time: float) -> bool:
    subprocess.run(ADD_DEVICE, check=True)
    subprocess.run(["ip", "link", "set", DEVICE, "up"], check=True)
    print(f"Linux {platform.release()}, {DEVICE}, an ECU that is {boot_time:g} s late", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bench.yaml").write_text(json.dumps(BENCH), encoding="utf-8")
        doctor, doctor_refused = hil(folder, boot_time, "doctor")
        for finding in doctor["findings"]:
            print(f"  {finding['level']:8}{finding['check']:8}{finding['text']}")
        state = "ready" if doctor["ready"] else "not ready"
        print(f"doctor: {state}; the kernel refused {doctor_refused} frames", flush=True)
        results, refused = hil(folder, boot_time, "run")
    case = next(each for each in results["protocols"][0]["cases"] if each["id"] == CASE)
    print(f"{CASE}: {case['verdict']}; the kernel refused {refused} frames")
    faultless = all(run["verdict"] != "error" for run in case["runs"])
    passed = doctor["ready"] and case["verdict"] == "pass" and faultless
    return bool(passed and doctor_refused and refused)


def in_user_mode_linux(command: list[str]) -> int:
    kernel = shutil.which("linux.uml")
    modules = [next(UML_MODULES.rglob(f"{name}.ko"), None) for name in MODULES]
    if not (kernel and all(modules) and shutil.which("insmod")):
        sys.exit("This kernel gives no vcan. Install the packages user-mode-linux and kmod.")
    with tempfile.TemporaryDirectory() as name:
        folder, init = Path(name), Path(name, "init")
        lines = [
            "#!/bin/sh",
            f"export PATH={shlex.quote(os.environ['PATH'])} LANG=C.UTF-8",
            "export HOME=/run TMPDIR=/run PYTHONDONTWRITEBYTECODE=1",
            "mount -t proc proc /proc",
            "mount -t tmpfs tmpfs /run",
            "mkdir /dev/shm; mount -t tmpfs tmpfs /dev/shm",
            f"mount -t tmpfs tmpfs {shlex.quote(str(lock_folder()))}",
            f"mkdir /run/out; mount -t hostfs -o {shlex.quote(name)} none /run/out",
            *(f"insmod {module}" for module in modules),
            "ip link set lo up",
            f"{shlex.join(command)} > /run/out/output 2>&1",
            "echo $? > /run/out/status",
            "sync; echo o > /proc/sysrq-trigger",
        ]
        init.write_text("\n".join(lines) + "\n", encoding="utf-8")
        init.chmod(0o755)
        boot = [kernel, "mem=1536M", "rootfstype=hostfs", "rootflags=/", "ro", f"init={init}"]
        print("Booting User-mode Linux; this takes some minutes ...", flush=True)
        console = subprocess.run(
            [*boot, f"uml_dir={name}", "con=null", "con0=null,fd:1"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=LONGEST,
            start_new_session=True,  # the guest signals its whole process group when it halts
        ).stdout
        if not (folder / "status").exists():
            sys.exit(f"{console[-3000:]}\nThe guest ended early; its last words are above.")
        print((folder / "output").read_text(encoding="utf-8"), end="")
        return int((folder / "status").read_text())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boot-time", type=float, default=3.0, help="of the ECU, in s")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.inside:
        passed = check(given.boot_time)
        print("passed" if passed else "FAILED")
        return 0 if passed else 1
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if sys.platform != "linux" or not all(map(shutil.which, ("ip", "tc", "unshare"))):
        sys.exit("This check needs Linux with ip, tc and unshare. Install the package iproute2.")
    command = [sys.executable, str(SCRIPT), "--inside", f"--boot-time={given.boot_time}"]
    if subprocess.run([*NAMESPACE, *ADD_DEVICE], capture_output=True).returncode == 0:
        return subprocess.call([*NAMESPACE, *command])
    return in_user_mode_linux(command)


if __name__ == "__main__":
    sys.exit(main())
