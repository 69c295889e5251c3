"""The process in which a script's bench runs in real time."""

import gc
import os
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import closing
from queue import SimpleQueue

from hil.base.child import Parent
from hil.base.errors import BenchError, HilError
from hil.base.lean_can import import_can_without_mf4
from hil.bench.runs.controller import BenchController
from hil.scripting.messages import Lost, Order, Report
from hil.scripting.server import Server

CLOSING_TIME = 20.0  # s for reaching the safe state, once the script has gone


def _listen(orders: Iterator[Order], server: Server) -> None:
    """Asleep on the pipe, which closes when the script closes its bench, ends or is killed."""
    for order in orders:
        server.take(order)
    server.take(None)
    time.sleep(CLOSING_TIME)
    os._exit(1)  # a hung driver must not keep the bench for ever


def _tell(reports: SimpleQueue[Report | None], parent: Parent) -> None:
    """Only this thread waits when the script does not read."""
    while (report := reports.get()) and parent.offer(report):
        pass


def _main() -> None:
    parent, reports = Parent(), SimpleQueue[Report | None]()
    requests, server = parent.requests(), Server(reports.put)
    config = next(requests, None) or os._exit(0)
    import_can_without_mf4()
    gc.freeze()
    telling = threading.Thread(target=_tell, args=(reports, parent), name="telling", daemon=True)
    telling.start()
    threading.Thread(target=_listen, args=(requests, server), name="listening", daemon=True).start()
    error: HilError | None = None
    try:
        with closing(BenchController(config)) as bench:
            server.serve(bench)
    except Exception as raised:  # a vendor's driver may raise anything
        error = BenchError(str(raised))
        if not isinstance(raised, HilError):
            error = BenchError(f"the bench's software raised {raised!r}")
            error.add_note(traceback.format_exc())
    reports.put(Report(answer=Lost(error)))
    reports.put(None)
    telling.join()
    os._exit(0)  # the listening thread may hold standard input


if __name__ == "__main__":
    _main()
