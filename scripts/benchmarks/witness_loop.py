"""An empty loop on one core of a Linux host, which notes when the host stalled that core.

A virtual machine's host stops each core by itself, so each core has a witness. It must not excuse
what the measured side does:

- It sleeps and never spins, so that it leaves the core to others.
- It runs above the bench's loop where that is allowed, so that it can look at any time.
- The time that it waited for this system's scheduler is not a stall. A long system call, or a
  real-time thread that is throttled, therefore counts against the measured side.

A line on its standard input gives a deadline of the measured loop. When that input closes, it
prints the stalls.
"""

import gc
import json
import os
import select
import sys
import time
from contextlib import suppress

#: s. It looks just after each deadline of the measured loop. So it sees a stall that made a tick
#: late, and is not itself in the way of any: waking it can take a virtual core 60 µs.
PERIOD, OFFSET = 0.001, 0.0001
#: s. A loop that spins for this long before its deadline does not notice a shorter delay in waking.
STALL = 0.0004
#: Where the kernel tells how long a thread has been ready without running.
WAITS = "/proc/self/schedstat"


def main(core: int, priority: int) -> None:
    if sys.platform != "linux":
        sys.exit("The witness needs Linux.")
    gc.disable()
    os.sched_setaffinity(0, {core})
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    waits = os.open(WAITS, os.O_RDONLY)

    def queued() -> float:
        return int(os.pread(waits, 100, 0).split()[1]) / 1e9

    def look() -> tuple[float, float]:
        """The time, and the time spent waiting until just then."""
        while True:
            waited, now = queued(), time.perf_counter()
            if queued() == waited:
                return now, waited

    print("ready", flush=True)
    stalls, phase, (woke, before) = [], 0.0, look()
    while True:
        due = woke + PERIOD - (woke - phase) % PERIOD
        if select.select([0], [], [], max(due - time.perf_counter(), 0))[0]:
            if not (line := os.read(0, 100)):
                break
            phase = float(line.split()[-1]) + OFFSET
        now, after = look()
        if (ready := now - (after - before)) - due > STALL:
            stalls.append((woke, ready))
        woke, before = now, after
    print(json.dumps(stalls))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
