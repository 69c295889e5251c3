"""What the host and the interpreter can do to leave a live run undisturbed."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import psutil

from hil.schema.bench.file import BenchFile, ClockKind, TimingSection

#: Above every ordinary process, and below the kernel's interrupt threads at 50, which carry CAN.
PRIORITY = 20


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def realtime_priority(timing: TimingSection) -> Iterator[list[str]]:
    """Give the calling thread priority and its own core, as asked. Yields what the host refused."""
    refused = []
    with ExitStack() as undo:
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(0.0005)  # no long wait for another thread to yield
        try:
            if timing.priority:
                _raise_priority(undo)
        except (OSError, psutil.Error):
            refused.append("real-time priority")
        try:
            if timing.cpu is not None:
                _pin(timing.cpu, undo)
        except (OSError, ValueError, AttributeError, psutil.Error):  # macOS cannot pin
            refused.append(f"core {timing.cpu}")
        yield refused


def refusal(file: BenchFile) -> str:
    """What this host would refuse the bench's loop, in words; empty if nothing."""
    if file.clock is not ClockKind.REALTIME:
        return ""
    with realtime_priority(file.timing) as refused:
        return f"the host refuses the loop {' and '.join(refused)}" if refused else ""


def _raise_priority(undo: ExitStack) -> None:
    if sys.platform == "linux":
        before = os.sched_getscheduler(0), os.sched_getparam(0)
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
        undo.callback(os.sched_setscheduler, 0, *before)
    else:
        process = psutil.Process()
        niceness = process.nice()
        process.nice(getattr(psutil, "HIGH_PRIORITY_CLASS", -10))
        undo.callback(process.nice, niceness)


def _pin(cpu: int, undo: ExitStack) -> None:
    if sys.platform == "linux":
        before = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {cpu})
        undo.callback(os.sched_setaffinity, 0, before)
    else:
        process = psutil.Process()
        cores = process.cpu_affinity()
        process.cpu_affinity([cpu])
        undo.callback(process.cpu_affinity, cores)
