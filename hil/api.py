"""A bench for engineers' own scripts and tests."""

from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.actions import DriveStart
from evaluation.results import CaseResult, RunResult, Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError, InputError
from hil.base.files.document import Origin
from hil.bench.config import load_bench
from hil.bench.decoded import decode_traffic, with_bus_signals
from hil.bench.locks import hold_bench
from hil.campaign.planning.series import Series
from hil.schema.faults import read_faults
from hil.schema.settings import assign
from hil.scripting.case_runs import CaseRuns
from hil.scripting.connection import ScriptConnection
from hil.scripting.course import Course
from hil.scripting.drive import Drive as Drive
from hil.scripting.hosts import Host
from hil.scripting.keeping import Driven, keep, spelt
from hil.scripting.named_case import named_case
from hil.scripting.names import Names
from hil.scripting.start import beginning, check_switches
from hil.scripting.verbs import choice

#: Incidents that `run_case` has survived by a retry. The pytest plug-in fails their test.
UNRAISED_INCIDENTS: deque[str] = deque(maxlen=100)


@dataclass(frozen=True)
class Run:
    """A run that passed or failed. One with faults injected may also be invalid."""

    result: RunResult
    trace: Trace  # it also gives any DBC signal, as MESSAGE.SIGNAL
    details: Mapping[str, Any] = field(default_factory=dict)  # as in `run.json`

    @property
    def passed(self) -> bool:
        return self.result.verdict is Verdict.PASS


class Bench:
    """A shipped bench or a bench file, locked until it is closed. It connects at the first run.

    `settings` takes the keys of `--set`: a setting, `declared.NAME` or `bench.KEY`.
    """

    def __init__(
        self, bench: str | Path = "virtual", settings: Mapping[str, object] | None = None
    ) -> None:
        origin = Origin("settings")
        self._given = assign((name, value, origin) for name, value in (settings or {}).items())
        self._config = load_bench(bench, self._given.bench)
        self._held = ExitStack()
        self._held.enter_context(hold_bench(self._config, "a Python script"))
        self._connection = self._held.enter_context(closing(ScriptConnection()))
        self._closed = False
        self._set = spelt(settings or {})
        self._course: Course | None = None  # of the drive that is running

    def drive(
        self,
        speed_kmh: float = 0.0,
        switches: Mapping[str, float] | None = None,
        *,
        offset: float = 0.0,
        lane_width: float | None = None,
        left_line: str = "dashed",
        right_line: str = "dashed",
        armed: Sequence[str] | None = None,
        seed: int = 1,
        faults: Sequence[Mapping[str, object]] = (),
        time_limit: float = 120.0,
    ) -> Drive:
        """A live drive, for a `with` block. That begins at T0, once the lead-in has brought the
        car to this start and the ECU's `armed` flags are on."""
        self._require_free()
        settings = self._given.settings
        try:
            check_switches(switches := switches or {})
            lines = (
                choice(Boundary, "left_line", left_line),
                choice(Boundary, "right_line", right_line),
            )
            flags = (armed,) if isinstance(armed, str) else None if armed is None else tuple(armed)
            start = DriveStart(speed_kmh, dict(switches), offset, lane_width, *lines, flags)
            begin = beginning(self._names, start, settings, seed, faults, time_limit)
        except ValueError as error:
            raise InputError(str(error)) from None

        def connect(course: Course) -> Host:
            self._require_free()
            host = self._connection.for_drive(self._config)
            self._course = course
            asked = self._set | {"speed_kmh": f"{speed_kmh:g}"} | spelt(start.switches)
            keep(Driven(self._config, self._given, seed, asked, course.outcome))
            return host

        return Drive(Course(self._names, settings, begin, connect, self._drive_ended))

    def run(
        self,
        protocol: str,
        case: str,
        *,
        seed: int = 1,
        side: Side | str | None = None,
        vary: Mapping[str, object] | None = None,
        faults: Sequence[Mapping[str, object]] = (),
    ) -> Run:
        """Drive one run. With the same seed it is a campaign's first run of that case.

        `protocol` may also be a suite with cases of its own: a shipped one, or a file.

        Raises EcuLost if the ECU reset, fell silent or sent bad frames. Any other BenchError is
        for a run that is invalid or an error, and says nothing about the ECU.
        """
        result, recording = self._runs_of(protocol, case, seed, vary, faults).one(side)
        decoded = decode_traffic(recording.traffic, recording.databases)
        return Run(result, with_bus_signals(recording.trace, decoded), recording.details)

    def run_case(
        self,
        protocol: str,
        case: str,
        *,
        seed: int = 1,
        vary: Mapping[str, object] | None = None,
        faults: Sequence[Mapping[str, object]] = (),
    ) -> CaseResult:
        """Drive a case with the protocol's repeats, and score it on its own.

        A run with an ECU incident is driven again, and the result lists it under `incidents`.
        Raises BenchError once the bench's retries are used up: EcuLost, if there was an incident.
        """
        result = self._runs_of(protocol, case, seed, vary, faults).scored()
        UNRAISED_INCIDENTS.extend(f"{case}: {incident}" for incident in result.incidents)
        return result

    def close(self) -> None:
        """Put the bench in its safe state and unlock it."""
        self._closed = True
        with self._held:
            if self._course:
                with suppress(BenchError):  # whoever left it open asks for no verdict
                    self._course.end(InputError("the bench was closed"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _names(self) -> Names:
        return Names(self._config)

    def _require_free(self) -> None:
        if self._closed:
            raise InputError(f"the bench {self._config.name} is closed. Open it again.")
        if self._course:
            raise InputError("a drive is running on this bench. Leave its `with` block first.")

    def _drive_ended(self) -> None:
        self._course = None

    def _keep_nothing(self) -> None:
        """For the pytest plug-in: a test has failed before it drove."""
        keep(Driven(self._config, self._given, 0, self._set, lambda: None))

    def _runs_of(
        self,
        protocol: str,
        case: str,
        seed: int,
        vary: Mapping[str, object] | None,
        faults: Sequence[Mapping[str, object]],
    ) -> CaseRuns:
        self._require_free()
        within, found, settings = named_case(protocol, case, self._config, self._given)
        series = Series(case, within, found, seed, vary or {}, faults=read_faults(faults))
        return CaseRuns(self._connection, self._config, self._given, self._set, series, settings)
