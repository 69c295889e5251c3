"""The script's side of a live run: its orders, and what has come back so far."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from evaluation.results import Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError, EcuLost
from hil.bench.loop.recording import BenchFault, Recording, Traffic
from hil.scripting import messages as m
from hil.scripting.feed import Feed
from hil.scripting.hosts import Host
from hil.scripting.tracebacks import is_meant

__tracebackhide__ = is_meant

#: In lockstep the loop is asked for no more than this at once, s, so that Ctrl-C need not wait.
STRIDE = 1.0
#: In real time, news that is older than this many ticks may not be the latest.
FRESH = 3


def error_of(fault: BenchFault) -> BenchError:
    return (EcuLost if fault.incident else BenchError)(f"{fault.verdict}, {fault.reason}")


class Session:
    """Each method but `end` raises BenchError once a fault has ended the run."""

    def __init__(self, host: Host, feed: Feed, period: float, realtime: bool) -> None:
        self.feed, self.period = feed, period
        self._host, self._realtime = host, realtime
        self._recording: Recording | None = None
        self._unanswered = 0

    @property
    def time(self) -> float:
        """Of the next tick, as far as is known."""
        return round(self.feed.times[-1] + self.period, 9)

    def order(self, order: m.Order) -> m.Done:
        self._require_running()
        self._unanswered += 1
        self._host.send(order)
        done = None
        while self._unanswered:  # an earlier order's answer may be left, after Ctrl-C
            done = self._receive()
        assert done
        if done.error:
            raise done.error
        return done

    def catch_up(self) -> None:
        """Take in all that has happened."""
        self._require_running()
        while self._host.has_news:
            self._receive()
        if self._realtime and time.monotonic() - self.feed.wall > FRESH * self.period:
            self.order(m.Until(0.0))

    def advance_to(self, moment: float) -> None:
        while self.time < moment - 1e-9:
            if self._realtime:
                self._require_running()
                self._receive()
            else:
                self.order(m.Until(min(moment, self.time + STRIDE)))

    def moments(self, start: float, end: float) -> Iterator[int]:
        """Each of the feed's, from the one that stands at `start`. Time goes on as it must."""
        feed = self.feed
        moment = feed.moment_at(start)
        while True:
            if moment == len(feed.times):
                self.advance_to(self.time + self.period)
            yield moment
            moment += 1
            later = feed.times[moment] if moment < len(feed.times) else self.time
            if later > end + 1e-9:
                return

    def end(self, order: m.End | m.Abort) -> Recording:
        try:
            if self._recording is None:
                self._host.send(order)
                with self._noting_a_loss():
                    self._recording = self._host.recording()
        except KeyboardInterrupt:  # whoever presses it now does not want to wait
            self._host.send(m.Abort())
            self._host.recording()
            raise
        finally:
            self._host.release()
        assert self._recording
        return self._recording

    @contextmanager
    def _noting_a_loss(self) -> Iterator[None]:
        """A loop that has died is a bench fault like any other, though it leaves no recording."""
        try:
            yield
        except Exception as error:
            fault = BenchFault(Verdict.ERROR, str(error) or repr(error))
            self._recording = Recording(Trace({}), Traffic(), time.time(), fault=fault)
            raise error_of(fault) from error

    def _receive(self) -> m.Done | None:
        with self._noting_a_loss():
            report = self._host.receive()
        if isinstance(report.answer, m.Over):
            self._recording = report.answer.recording
        self._unanswered -= isinstance(report.answer, m.Done)
        for tick in report.ticks:
            self.feed.take(tick)
        self._require_running()
        return report.answer if isinstance(report.answer, m.Done) else None

    def _require_running(self) -> None:
        if self._recording:
            assert self._recording.fault
            raise error_of(self._recording.fault)
