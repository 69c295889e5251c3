"""Where the loop runs while a script drives: on a thread, or in real time in its own process.

A thread shares the interpreter's lock with the script, and a debugger stops it with all others.
In lockstep that costs nothing. In real time it would starve the ECU.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from hil.base.child import Child
from hil.base.errors import BenchError
from hil.base.patience import Patience
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import WiredFault
from hil.bench.loop.recording import Recording
from hil.bench.runs.controller import BenchController
from hil.bench.runs.setup import LONGEST_LEAD_IN
from hil.bench.scripts.stage import Script
from hil.schema.bench.file import ClockKind
from hil.scripting.messages import Abort, Begin, Lost, Order, Over, Report
from hil.scripting.server import Server
from stimulus.scenario import Scenario
from stimulus.vehicle import Vehicle

LEAST_PATIENCE = 60.0  # s without a sign of life
IN_PROCESS = "virtual"  # python-can's interface, which reaches no other process


def needs_own_process(config: BenchConfig) -> bool:
    interfaces = {bus.interface for bus in config.file.buses.values()}
    return config.file.clock is ClockKind.REALTIME and IN_PROCESS not in interfaces


class Host(ABC):
    def __init__(self) -> None:
        self._reports: SimpleQueue[Report] = SimpleQueue()
        self.lost = False

    @abstractmethod
    def send(self, order: Order) -> None: ...

    @abstractmethod
    def release(self) -> None:
        """A live drive is over."""

    @abstractmethod
    def _look_after(self, patience: Patience) -> None:
        """Called while nothing comes."""

    def _patience(self) -> Patience:
        return Patience(LEAST_PATIENCE)

    @property
    def has_news(self) -> bool:
        return not self._reports.empty()

    def receive(self) -> Report:
        """Raises what ended the loop, if it has ended."""
        patience = self._patience()
        while not self.lost:
            try:
                report = self._reports.get(timeout=0.25)  # Windows sees Ctrl-C only between waits
            except Empty:
                self._look_after(patience)
                continue
            if not isinstance(report.answer, Lost):
                return report
            self.lost = True
            if report.answer.error:
                raise report.answer.error
        raise BenchError("the loop has ended")

    def recording(self) -> Recording:
        """Wait for the end of the run."""
        while not isinstance(answer := self.receive().answer, Over):
            pass
        return answer.recording


class LoopThread(Host):
    """It borrows `bench` for one drive."""

    def __init__(self, bench: BenchController) -> None:
        super().__init__()
        self._server = Server(self._reports.put)
        self._thread = threading.Thread(target=self._work, args=(bench,), name="loop", daemon=True)
        self._thread.start()

    def send(self, order: Order) -> None:
        self._server.take(order)

    def release(self) -> None:
        self._server.take(None)
        self._thread.join()

    def _look_after(self, patience: Patience) -> None:
        """A thread cannot be ended from outside."""

    def _work(self, bench: BenchController) -> None:
        try:
            self._server.serve(bench)
        except BaseException as error:  # the script is to see it
            self._reports.put(Report(answer=Lost(error)))


class LoopProcess(Host, BenchController):
    """It keeps the bench connected from one drive or run to the next, until it is closed."""

    def __init__(self, config: BenchConfig) -> None:
        Host.__init__(self)
        BenchController.__init__(self, config)
        self._capture = 0.0  # s, which a DAQ that is armed lets pass before it gives its samples
        self._child = Child("hil.scripting.loop_main", "the loop")
        self._reader = threading.Thread(target=self._read, name="loop's pipe", daemon=True)
        self._reader.start()
        self._child.send(config)

    def send(self, order: Order) -> None:
        if isinstance(order, Begin) and self.config.file.daq:
            self._capture = LONGEST_LEAD_IN + order.scenario.time_limit
        with suppress(BenchError):  # `receive` says why it has gone
            self._child.send(order)

    def release(self) -> None:
        """The restbus lives on."""

    def drive(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        seed: int,
        case: str = "",
        faults: Sequence[WiredFault] = (),
        script: Script | None = None,
    ) -> Recording:
        assert script is None  # it would have to keep its notes in the other process
        self.send(Begin(scenario, vehicle, seed, case, faults))
        try:
            return self.recording()
        except KeyboardInterrupt:
            self.send(Abort())
            self.recording()
            raise

    def close(self) -> None:
        """Raises BenchError if the bench did not close in order, and so may still have power."""
        assert self._child.process.stdin
        with suppress(OSError):
            self._child.process.stdin.close()
        try:
            while not self.lost:
                report = self._reports.get()  # the process ends by itself, if need be by force
                if isinstance(report.answer, Lost):
                    self.lost = True
                    if report.answer.error:
                        raise report.answer.error
        finally:
            self._child.close()

    def _patience(self) -> Patience:
        return Patience(
            max(LEAST_PATIENCE, 6 * self.config.file.timing.connect_timeout) + self._capture
        )

    def _look_after(self, patience: Patience) -> None:
        if patience.over():
            self._reports.put(Report(answer=Lost(BenchError("watchdog: the loop makes no tick"))))
            self._child.process.kill()

    def _read(self) -> None:
        try:
            while True:
                self._reports.put(self._child.receive())
        except (BenchError, ValueError) as error:  # the latter once the pipe is closed
            self._reports.put(Report(answer=Lost(BenchError(str(error)))))
