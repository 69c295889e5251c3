"""Run a command, and print what it and all its descendants took, as JSON.

This is a small process of its own, so that it has no other children to count, and so that the
command does not inherit a large peak of memory.
"""

import ctypes
import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

PR_SET_CHILD_SUBREAPER = 36
LINGERING = 30  # s that a descendant may outlive the command


def main(command: list[str]) -> None:
    if sys.platform == "linux":
        # Otherwise a process whose parent does not wait for it is lost from the count.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1), 0, 0, 0)
    began = time.perf_counter()
    status = subprocess.call(command, stdout=subprocess.DEVNULL)
    processor = megabytes = math.nan
    if sys.platform != "win32":
        import resource

        signal.signal(signal.SIGALRM, lambda *_: sys.exit("It left a process running."))
        signal.alarm(LINGERING)
        with suppress(ChildProcessError):
            while True:
                os.wait()
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        processor = usage.ru_utime + usage.ru_stime
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(json.dumps([status, time.perf_counter() - began, processor, megabytes]))


if __name__ == "__main__":
    main(sys.argv[1:])
