"""A script's one connection to its bench, and where its loop runs."""

from contextlib import ExitStack, closing

from hil.bench.config import BenchConfig
from hil.bench.runs.controller import BenchController
from hil.scripting.hosts import Host, LoopProcess, LoopThread, needs_own_process


class ScriptConnection:
    """It connects again only if it must, since that stops the restbus and cycles a supply."""

    def __init__(self) -> None:
        self._open = ExitStack()
        self._controller: BenchController | None = None
        self._host: Host | None = None  # of the last drive

    def for_drive(self, config: BenchConfig) -> Host:
        controller = self._connect(config, needs_own_process(config))
        self._host = controller if isinstance(controller, Host) else LoopThread(controller)
        return self._host

    def for_run(self, config: BenchConfig, here: bool) -> BenchController:
        """`here` is for a case whose code or steps exist in this process only."""
        return self._connect(config, False if here else None)

    def close(self) -> None:
        self._controller = self._host = None
        self._open.close()

    def _connect(self, config: BenchConfig, apart: bool | None) -> BenchController:
        """`apart` is whether the loop has its own process. With None it stays where it is."""
        controller = self._controller
        if (
            controller is None
            or controller.config.file != config.file
            or apart not in (None, isinstance(controller, LoopProcess))
            or (self._host and self._host.lost)
        ):
            self.close()
            controller = LoopProcess(config) if apart else BenchController(config)
            self._controller = self._open.enter_context(closing(controller))
        return controller
