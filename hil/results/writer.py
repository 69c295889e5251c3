"""Writing run folders in a process of their own, so that the loop's converts no files."""

from pathlib import Path

from hil.child import Child, Parent
from hil.errors import BenchError
from hil.results.run_folder import DrivenRun, write_run


class RunWriter:
    """One run is written while the next is driven."""

    def __init__(self) -> None:
        self._child = Child(__name__, "the results writer")
        self._pending = False

    def submit(self, folder: Path, run: DrivenRun) -> None:
        self.wait()
        self._child.send((folder.resolve(), run))
        self._pending = True

    def wait(self) -> None:
        """Return once all that was submitted is on disk."""
        if self._pending:
            self._pending = False
            if problem := self._child.receive():
                raise BenchError(problem)

    def close(self) -> None:
        self._child.close(patience=60)


def _serve() -> None:
    parent = Parent()
    import hil.results.signals  # noqa: F401 (loads while the first run is driven)

    for folder, run in parent.requests():
        try:
            write_run(folder, run)
        except OSError as error:
            parent.reply(f"{folder} cannot be written: {error.strerror}")
        else:
            parent.reply(None)


if __name__ == "__main__":
    _serve()
