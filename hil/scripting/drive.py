"""A live drive, as a script sees it."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from types import TracebackType
from typing import Any, Self, cast

from evaluation import checks
from evaluation.checks import Outcome, State
from evaluation.results import Measurement
from evaluation.sheet import Sheet
from evaluation.trace import Trace
from hil.base.errors import InputError
from hil.bench.scripts.resolve import StepMaker
from hil.bench.sequences.steps import Step
from hil.scripting.course import Course
from hil.scripting.messages import Ask, Play
from hil.scripting.tracebacks import is_meant
from hil.scripting.verbs import Verbs
from hil.scripting.watching import coming, lasting, seconds

__tracebackhide__ = is_meant

Value = float | str | None
LONGEST_REQUEST = 4095  # bytes, which ISO-TP takes on any bus


class Drive(Verbs):
    """`Bench.drive` makes one. It runs for as long as its `with` block, from T0 on.

    A name is a channel, in SI units, or a DBC signal as MESSAGE.SIGNAL or BUS/MESSAGE.SIGNAL, in
    the DBC's unit. The checks also work after the block, from T0 or `since` on.
    """

    def __init__(self, course: Course) -> None:
        self._course = course

    def __enter__(self) -> Self:
        self._course.begin()
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._course.end(error)

    @property
    def time(self) -> float:
        """The bench's time, in s from T0."""
        return self._course.time

    @property
    def trace(self) -> Trace:
        """All that was recorded. Inside the block it goes up to now, and lacks the DAQ's lines."""
        return self._course.trace

    @property
    def details(self) -> Mapping[str, Any]:
        """After the block: as in `run.json`, with the steps, the faults and the trouble codes."""
        return self._course.finished().details

    def read(self, name: str) -> float:
        """The present value. Raises BenchError for a signal that has not come, or has stopped."""
        return self._course.watching(reading=True).read(name)

    def sleep(self, duration: float) -> None:
        """Drive on for so many seconds of the bench's time."""
        watching, duration, began = self._course.watching(), seconds("sleep", duration), self.time
        self._course.session.advance_to(began + duration)
        watching.note(f"sleep {duration:g} s", began, began + duration)

    def mark(self, text: str) -> float:
        """Note a step of your own, from which the next check counts. Returns its time."""
        watching, now = self._course.watching(), self.time
        watching.note(str(text), now, now)
        return now

    def wait_until(
        self, condition: Callable[[], object], timeout: float = 10.0, text: str | None = None
    ) -> float:
        """Drive on until `condition` is true, and return the time since the last step.

        It is asked once for every tick, and `read` then gives that tick's values. Raises
        CheckFailed after `timeout`.
        """
        if not callable(condition):
            raise InputError('wait_until takes a function, such as `lambda: drive.read("ldw")`.')
        return self._course.watching().wait_until(condition, seconds("timeout", timeout), text)

    def expect(
        self,
        name: str,
        equals: Value = None,
        *,
        within: float,
        at_least: Value = None,
        at_most: Value = None,
        unit: str | None = None,
        fresh: bool = True,
        since: float | None = None,
    ) -> None:
        """The signal takes such a value, by default any but 0, in time after the last step.

        Unless `fresh` is false, it fails if the signal had that value already.
        """
        state, within = (
            self._state(name, equals, at_least, at_most, unit),
            seconds("within", within),
        )
        since = None if since is None else seconds("since", since)
        if self._course.over:
            judge = partial(coming, state=state, within=within, fresh=fresh)
            self._course.judge(judge, (state,), since)
        else:
            self._course.watching().comes(state, within, fresh, since)

    def expect_stays(
        self,
        name: str,
        equals: Value = None,
        *,
        duration: float | None = None,
        at_least: Value = None,
        at_most: Value = None,
        unit: str | None = None,
        since: float | None = None,
    ) -> None:
        """The signal keeps such a value for `duration`, or with none until the drive ends."""
        self._lasts(self._state(name, equals, at_least, at_most, unit), True, duration, since)

    def expect_never(
        self,
        name: str,
        equals: Value = None,
        *,
        duration: float | None = None,
        at_least: Value = None,
        at_most: Value = None,
        unit: str | None = None,
        since: float | None = None,
    ) -> None:
        """The signal takes no such value for `duration`, or with none until the drive ends."""
        self._lasts(self._state(name, equals, at_least, at_most, unit), False, duration, since)

    def delay(
        self,
        cause: str | Mapping[str, object],
        effect: str | Mapping[str, object],
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        since: float | None = None,
    ) -> Measurement:
        """After the block: the time between two events, with its uncertainty.

        Each is a name, or a condition such as `{"signal": "dtle_left", "at_most": 0}`.
        """
        self._course.finished()
        first, second = map(self._course.names.state, (cause, effect))
        for name, limit in (("at_least", at_least), ("at_most", at_most), ("since", since)):
            seconds(name, abs(limit) if isinstance(limit, int | float) else limit or 0.0)

        def judge(sheet: Sheet, start: float) -> Outcome:
            return checks.delay(sheet, first, second, start, at_least, at_most)

        return cast(Measurement, self._course.judge(judge, (first, second), since).measurement)

    def uds(self, request: bytes | str) -> bytes:
        """Send a request, as bytes or in hexadecimal. Returns the answer, also a negative one."""
        try:
            payload = bytes.fromhex(request) if isinstance(request, str) else bytes([*request])
        except (TypeError, ValueError):
            payload = b""
        if not 0 < len(payload) <= LONGEST_REQUEST:
            raise InputError(f'uds takes 1 to {LONGEST_REQUEST} bytes, as in "22 F1 89".')
        return cast(bytes, self._ask(Ask(f"uds {payload[:16].hex(' ').upper()}", payload)))

    def dtcs(self) -> dict[str, str]:
        """The ECU's trouble codes, each with its status byte."""
        return cast(dict[str, str], self._ask(Ask("read the DTCs")))

    def _ask(self, order: Ask) -> object:
        watching = self._course.watching()
        if not self._course.names.bench.file.diagnostics:
            raise InputError("the bench has no `diagnostics`. Add them to the bench file.")
        done = self._course.session.order(order)
        watching.stepped(done.began, done.ended)
        return done.answer

    def _play(self, make: Callable[[StepMaker], Step], from_end: bool = False) -> None:
        watching = self._course.watching()
        try:
            step = make(self._course.names.steps)
        except ValueError as error:
            raise InputError(str(error)) from None
        done = self._course.session.order(Play(step))
        watching.stepped(done.ended if from_end else done.began, done.ended)

    def _placed(self) -> int:
        session = self._course.session
        session.advance_to(session.time + session.period)
        return sum(name.startswith("tv") and name.endswith("_x") for name in session.feed)

    def _state(
        self, name: str, equals: Value, at_least: Value, at_most: Value, unit: str | None
    ) -> State:
        keys = {"equals": equals, "at_least": at_least, "at_most": at_most}
        plain = {key: float(v) if isinstance(v, Real) else v for key, v in keys.items()}
        return self._course.names.state({"signal": name, "unit": unit, **plain})

    def _lasts(
        self, state: State, stays: bool, duration: float | None, since: float | None
    ) -> None:
        duration = None if duration is None else seconds("duration", duration)
        since = None if since is None else seconds("since", since)
        if self._course.over:
            judge = partial(lasting, state=state, stays=stays, duration=duration)
            self._course.judge(judge, (state,), since)
        else:
            self._course.watching().lasts(state, stays, duration, since)
