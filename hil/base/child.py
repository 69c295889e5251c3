"""Helper processes that cannot outlive ours: each ends when its standard input closes."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from hil.base.errors import BenchError

#: Creation flags for a process that must go on when our window closes. Windows ends all that
#: share a console, and this gives a hidden one. DETACHED_PROCESS would open a visible one when
#: Python runs from a virtual environment, whose launcher starts a second process.
OWN_CONSOLE: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)

#: numpy would start a thread for each core, and those spin. Our matrices are too small to gain.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}


class Child:
    """Runs `python -m module`, and trades pickles with it over its private pipes."""

    def __init__(self, module: str, name: str) -> None:
        self._name = name
        # -P keeps the user's folder off the path; the child must import this very copy of hil.
        paths = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if OWN_CONSOLE else None,  # nobody sees its console
            env={**ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))},
            # Ctrl-C goes to the parent alone, which then ends its children in order.
            start_new_session=True,
            creationflags=OWN_CONSOLE,
        )
        self._relay = threading.Thread(target=self._relay_errors, name="stderr", daemon=True)
        if self.process.stderr:
            self._relay.start()

    def send(self, value: object) -> None:
        assert self.process.stdin
        try:
            _put(self.process.stdin, value)
        except OSError:
            raise self._gone() from None

    def receive(self) -> Any:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise self._gone() from None

    def close(self, patience: float = 5.0) -> None:
        assert self.process.stdin and self.process.stdout
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(patience)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process.stdout.close()
        if self._relay.is_alive():
            self._relay.join(1.0)  # a child of its own may still hold the pipe

    def _relay_errors(self) -> None:
        assert self.process.stderr
        with self.process.stderr as lines:
            for line in lines:
                with contextlib.suppress(OSError):  # read on, or the child would block
                    os.write(2, line)

    def _gone(self) -> BenchError:
        return BenchError(f"the process of {self._name} ended unexpectedly")


class Parent:
    """The child's end of the pipes."""

    def __init__(self) -> None:
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # so that a library's print cannot spoil a reply

    def requests(self) -> Iterator[Any]:
        """What the parent sends, until it closes the pipe or dies."""
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                yield pickle.load(sys.stdin.buffer)

    def reply(self, value: object) -> None:
        if not self.offer(value):
            os._exit(0)

    def offer(self, value: object) -> bool:
        """As `reply`, for a child that has to clean up. False if the parent has gone."""
        try:
            _put(self._replies, value)
        except OSError:
            return False
        return True


def _put(pipe: IO[bytes], value: object) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
    pipe.flush()
