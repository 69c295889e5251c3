"""Starts the bench's child processes by forking from a server that has their imports loaded.

Imports are most of a short run's cost, and the tests start hundreds of rigs and loops. A forked
child is still a process of its own behind the same pipes, and has the state of a fresh start.
But its parent is the server, and all share one hash seed. Tests to which that matters are listed in
`FRESH_PROCESSES` in conftest.py. A `hil` command in a process of its own always starts its
children in the ordinary way.
"""

import gc
import importlib
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

from hil.base import child
from hil.base.lean_can import import_can_without_mf4

#: Windows cannot fork, and macOS's system libraries do not survive it.
AVAILABLE = sys.platform == "linux"
PRELOADED = (
    "hil.rig.direct",
    "hil.rig.server",
    "hil.campaign.execution.workers.loop_main",
    "hil.scripting.loop_main",
    "hil.devices.instruments.guard",
    "hil.devices.instruments.daq_drivers",
    "hil.devices.osi.messages",
    "hil.devices.osi.publisher",
    "hil.rig.osi_input",
    "hil.bench.scripts.own_case",
    "hil.bench.diagnostics.tester",
    "pymap3d",
    "pyvisa_py",
)
LONGEST_REQUEST = 1 << 20  # bytes


class Forked:
    """What `Child` uses of a `Popen`. The exit status is not known."""

    stderr = None

    def __init__(self, line, module, env):
        (its_in, our_in), (our_out, its_out), (life, its_life) = os.pipe(), os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(our_in, "wb"), os.fdopen(our_out, "rb")
        self._life = os.fdopen(life, "rb", buffering=0)  # has its id, and closes when it ends
        request = json.dumps([module, env, os.getcwd(), list(os.sched_getaffinity(0))])  # noqa: PTH109
        try:
            socket.send_fds(line, [request.encode()], [its_in, its_out, 2, its_life, line.fileno()])
        finally:
            for descriptor in (its_in, its_out, its_life):
                os.close(descriptor)
        self.pid = int(self._life.read(32))

    def __del__(self):
        self._life.close()

    def poll(self):
        return 0 if self._ends_within(0) else None

    def wait(self, timeout=None):
        if not self._ends_within(timeout):
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return 0

    def kill(self):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def _ends_within(self, timeout):
        watch = select.poll()
        watch.register(self._life)
        return bool(watch.poll(None if timeout is None else 1000 * timeout))


def stand_in(line):
    """For the module `subprocess`, as `hil.base.child` uses it. `line` leads to the server."""
    served = _read_at_start(os.environ)

    def start(command, env, **options):
        if _read_at_start(os.environ) != served:
            return subprocess.Popen(command, env=env, **options)
        return Forked(line, command[-1], env)

    return SimpleNamespace(**vars(subprocess) | {"Popen": start})


def _read_at_start(env):
    return {name: env[name] for name in env if name.startswith(("PYTHON", "LANG", "LC_", "TZ"))}


def start_server():
    """The server's process and the line to it. It ends once nobody holds the line."""
    line, its_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with its_end:
        server = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=its_end,
            stdout=subprocess.DEVNULL,
            env=os.environ | child.ONE_THREAD,  # a fork would lose any other thread
            start_new_session=True,
        )
    return server, line


def _serve():
    """Returns only in a child, with its request."""
    import_can_without_mf4()
    for name in PRELOADED:
        importlib.import_module(name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system then reaps the children
    with socket.socket(fileno=os.dup(0)) as requests:
        while True:
            request, descriptors, _, _ = socket.recv_fds(requests, LONGEST_REQUEST, 5)
            if not request:
                os._exit(0)
            if os.fork() == 0:
                return json.loads(request), descriptors
            for descriptor in descriptors:
                os.close(descriptor)


def _become(request, descriptors):
    (module, env, folder, cores), (*streams, life, line) = request, descriptors
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    for number, descriptor in enumerate(streams):
        os.dup2(descriptor, number)
        os.close(descriptor)
    for descriptor in (life, line):
        os.set_inheritable(descriptor, False)
    os.chdir(folder)
    os.sched_setaffinity(0, cores)
    os.environ.clear()
    os.environ.update(env)
    child.subprocess = stand_in(socket.socket(fileno=line))
    os.write(life, str(os.getpid()).encode())
    sys.modules.pop(module, None)
    runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _become(*_serve())
