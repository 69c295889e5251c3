"""Period error at a receiver in another process, over python-can's stock socketcand interface."""

import gc
import math
import multiprocessing
import os
import re
import select
import socket
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import can
import e2e
from can.broadcastmanager import ThreadBasedCyclicSendTask
from cantools.database.can import Message

from benchmarks.cruise import broke_off, cruise
from benchmarks.figures import Figure, interleaved, ratios
from benchmarks.filtering import Samples, period_errors
from benchmarks.witness import Align, Observation, figures, witnessed
from hil.bench.config import load_bench
from hil.bench.loop.host import no_garbage_collection
from hil.bench.runs.controller import BenchController
from hil.devices.canbus.database import load_database

BUSES, MESSAGES, CYCLE, DATA_ID = 2, 20, 0.01, 0xAA
ENDS = 0.5  # s at the start and at the end, which hold both senders' starting and stopping
LEAD_IN = 2.0  # s, in which the bench sends as in its run
SIGNALS = {"accel_x": "A", "accel_y": "B", "gps_accel_x": "C"}


def period_error(observation: Observation, folder: Path, rounds: int) -> Iterator[Figure]:
    dbc = ['VERSION ""', "BU_: BENCH"]
    for n in range(BUSES * MESSAGES):
        dbc += [f"BO_ {0x100 + n} M{n}: 8 BENCH"]
        dbc += [
            f' SG_ {name} : {16 * i}|16@1- (0.001,0) [-30|30] "m/s^2" BENCH'
            for i, name in enumerate(SIGNALS.values(), 1)
        ]
    (folder / "load.dbc").write_text("\n".join(dbc))
    seconds = observation.seconds + 2 * ENDS
    for apart, receiver in ((True, "own core"), (False, "shared cores")):
        senders = (partial(send, folder, seconds) for send in (_python_can, _bench))
        measures = (partial(witnessed, partial(_received, send, apart)) for send in senders)
        theirs, ours = interleaved(rounds, *measures)
        sides = {"python-can": theirs, "bench": ours}
        name = f"Period error, p99, receiver on {receiver}"
        yield from figures(name, sides, observation.slices, _compare)


def _compare(name: str, theirs: list[float], ours: list[float], judged: bool) -> Figure:
    return Figure(f"{name}: ratio", "×", ratios(ours, theirs), 0.5 if judged else None)


def _bench(folder: Path, seconds: float, port: int) -> bool:
    options = f"{{host: 127.0.0.1, port: {port}, tcp_tune: true}}"
    lines = ["buses:"]
    lines += [
        f"  can{n}: {{interface: socketcand, channel: can{n}, dbc: load.dbc, options: {options}}}"
        for n in range(BUSES)
    ]
    protected = f"cycle_ms: {CYCLE * 1000}, e2e: {{profile: 2, data_id: {DATA_ID}}}"
    lines += ["send:"]
    lines += [
        f"  M{n}: {{bus: can{n // MESSAGES}, {protected}, map: {SIGNALS}}}"
        for n in range(BUSES * MESSAGES)
    ]
    (folder / "load.yaml").write_text("\n".join(lines))
    with closing(BenchController(load_bench(folder / "load.yaml"))) as bench:
        return not broke_off(cruise(bench, seconds - LEAD_IN, speed=0))


def _python_can(folder: Path, seconds: float, port: int) -> bool:
    def refresh(layout: Message, frame: can.Message) -> None:
        data = bytearray(layout.encode(dict.fromkeys(SIGNALS.values(), math.sin(time.time()))))
        data[1] = frame.data[1]
        e2e.p02.e2e_p02_protect(data, bytes([DATA_ID] * 16))
        frame.data = data

    options = {"host": "127.0.0.1", "port": port, "tcp_tune": True}
    # Collecting this script's own large heap would be no fault of python-can's.
    with no_garbage_collection(), ExitStack() as stack:
        buses = [
            stack.enter_context(can.Bus(f"can{n}", "socketcand", None, True, **options))
            for n in range(BUSES)
        ]
        tasks = []
        for n, layout in enumerate(load_database(folder / "load.dbc").messages):
            frame = can.Message(arbitration_id=layout.frame_id, is_extended_id=False, data=bytes(8))
            task = buses[n // MESSAGES].send_periodic(
                frame, CYCLE, modifier_callback=partial(refresh, layout)
            )
            tasks.append(task)
        time.sleep(seconds)
        for bus in buses:
            bus.stop_all_periodic_tasks()
        for task in tasks:  # stopping does not wait for a task's thread
            if isinstance(task, ThreadBasedCyclicSendTask) and task.thread:
                task.thread.join()
    return True


def _received(send: Callable[[int], bool], apart: bool, _: Align) -> Samples:
    """`apart`, the receiver is like one on a wire: it shares no core, and never sleeps.

    `send` takes its port, and says whether it sent to the end.
    The witnesses need no aligning: they come at the same places in every cycle.
    """
    here, there = multiprocessing.Pipe()
    receiver = multiprocessing.get_context("spawn").Process(
        target=_receive, args=(there, apart), daemon=True
    )
    receiver.start()
    with ExitStack() as undo:
        if sys.platform == "linux" and apart and len(cores := os.sched_getaffinity(0)) > 1:
            assert receiver.pid
            os.sched_setaffinity(receiver.pid, {max(cores)})
            os.sched_setaffinity(0, cores - {max(cores)})
            undo.callback(os.sched_setaffinity, 0, cores)
        finished = send(here.recv())
    samples: Samples = here.recv() if finished else period_errors([], CYCLE, 0)
    receiver.kill()
    receiver.join()
    return samples


def _receive(parent: Connection, apart: bool) -> None:
    """A socketcand server that only stamps what it reads, until its clients leave."""
    gc.disable()  # a pause of the receiver would count against the sender
    if sys.platform == "linux" and apart:
        with suppress(PermissionError):
            os.nice(-20)  # and so would another program's turn on its core
    with socket.create_server(("127.0.0.1", 0)) as server:
        parent.send(server.getsockname()[1])
        chunks: dict[socket.socket, list[tuple[float, bytes]]] = {}
        for _ in range(BUSES):
            client = server.accept()[0]
            for reply in (b"< hi >", b"< ok >"):
                client.sendall(reply)
                client.recv(100)
            client.sendall(b"< ok >")
            chunks[client] = []
    listening = list(chunks)
    while listening:
        for client in select.select(listening, [], [], 0 if apart else None)[0]:
            if data := client.recv(65536):
                chunks[client].append((time.perf_counter(), data))
            else:
                listening.remove(client)
    arrivals = defaultdict(list)
    for moment, data in (chunk for own in chunks.values() for chunk in own):
        for frame_id in re.findall(rb"< send (\w+) ", data):
            arrivals[frame_id].append(moment)
    parent.send(period_errors(arrivals.values(), CYCLE, round(ENDS / CYCLE)))
