"""Driving every run of a session on a bench, into a replay's folder."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from evaluation.comparison.free_drive import free_case
from evaluation.geometry import Side
from evaluation.protocol import Case
from evaluation.settings import Settings
from hil.analysis.replay.folder import FORMAT, NOTES, OBEYED, judge_played
from hil.base.errors import BenchError, InputError
from hil.base.files import atomic
from hil.bench.checks import check_bench_suffices
from hil.bench.config import BenchConfig
from hil.bench.locks import hold_bench
from hil.bench.loop.recording import BenchFault, with_bench_notes
from hil.bench.runs.controller import BenchController
from hil.bench.runs.cuts import with_cuts
from hil.results.documents import Json
from hil.results.folder import REPLAY, RUNS, ResultsFolder
from hil.results.kept_files import KeptFiles, digest_of
from hil.results.provenance import describe_bench, versions
from hil.results.run_folder import DrivenRun, write_run
from hil.schema.settings import overlay
from hil.track.sessions.recording import SessionRun
from hil.track.sessions.session import Session
from hil.track.sessions.strict import session_of_recordings, valid_recording
from hil.track.sessions.vehicle import vehicle_for
from stimulus import Conditions
from stimulus.replay.course import Course
from stimulus.replay.scenario import Replay
from stimulus.replay.staging import stage
from stimulus.vehicle import Vehicle

#: In open loop no robot drives, so these say nothing and must not pass for checked tolerances.
_NOT_DRIVEN = ("path_error", "steering_rate")


@dataclass(frozen=True)
class ReplayOptions:
    closed_loop: bool = False
    set_speed: float | None = None  # m/s, where the recording has none
    seed: int = 1


@dataclass(frozen=True)
class _Prepared:
    case: Case
    scenario: Replay
    notes: tuple[str, ...]


def replay(
    path: Path,
    config: BenchConfig,
    out: Path,
    options: ReplayOptions,
    changes: Settings,
    tell: Callable[[str], None],
) -> list[BenchFault]:
    """Every recording is checked before the bench is touched. Returns the bench's faults."""
    session = session_of_recordings(path)
    session_digest = digest_of(path)
    settings, vehicle = overlay(session.settings, changes), vehicle_for(session, config)
    settings = session.protocol.resolve(settings) if session.protocol else settings
    prepared = [_prepare(run, session, config, vehicle, settings, options) for run in session.runs]
    protocol, faults = session.protocol and session.protocol.id, []
    record: Json = {
        "format": FORMAT,
        "session": str(path.resolve()),
        "session_sha256": session_digest,
        "closed_loop": options.closed_loop,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "seed": options.seed,
        "runs": len(prepared),
        "protocol": protocol,
        "settings": settings.values,
        "declared": settings.declared,
        "bench": describe_bench(config),
        "versions": versions(),
        "ecu": {},
    }
    with hold_bench(config, f"hil replay {path}"), closing(BenchController(config)) as bench:
        ResultsFolder.prepare(out)
        with _writing(out):
            atomic.write_json(out / REPLAY, record)
            KeptFiles(out).keep({**config.hashes, record["session"]: session_digest})
        for number, each in enumerate(prepared, 1):
            case, scenario, seed = each.case, each.scenario, options.seed + number - 1
            tell(f"{case.id}, run {number} of {len(prepared)}: {scenario.time_limit:.1f} s")
            recording = bench.drive(
                scenario, vehicle, seed, f"{protocol}/{case.id}" if protocol else ""
            )
            if not options.closed_loop:
                kept = {n: c for n, c in recording.trace.channels.items() if n not in _NOT_DRIVEN}
                recording = replace(recording, trace=replace(recording.trace, channels=kept))
            judged = partial(judge_played, case, settings=settings, obeyed=scenario.obeyed)
            result = judged(recording.trace)
            if protocol:  # a free drive has no verdict that a cut input could spoil
                recording = with_cuts(recording, result, judged)
            if recording.fault:
                faults.append(recording.fault)
                tell(f"{case.id}, run {number}: {recording.fault.reason}")
            result = with_bench_notes(result, recording.fault, recording.details)
            values = {OBEYED: scenario.obeyed, NOTES: each.notes}
            run = DrivenRun(protocol or "", case.id, number, seed, recording, result, values)
            if any(record["ecu"].get(label, now) != now for label, now in recording.ecu.items()):
                raise BenchError(f"the ECU's identity changed before run {number}. Replay again.")
            record["ecu"] |= recording.ecu
            with _writing(out):
                atomic.write_json(out / REPLAY, record)
                write_run(out / RUNS / str(number), run)
    return faults


@contextmanager
def _writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BenchError(f"{out}: {error.strerror}. Make room, and replay it.") from None


def _prepare(
    run: SessionRun,
    session: Session,
    config: BenchConfig,
    vehicle: Vehicle,
    settings: Settings,
    options: ReplayOptions,
) -> _Prepared:
    trace, period = valid_recording(run).trace, config.file.period / 1e9
    case, manoeuvre = free_case(run.case), None
    if session.protocol:
        case = session.protocol.case(run.case)
        manoeuvre = case.manoeuvre
        check_bench_suffices(config, session.protocol, case, settings)
    if options.closed_loop and "accel_request" not in config.recorded:
        raise InputError(f"{config.path}: --closed-loop needs accel_request. Map it under receive.")
    try:
        conditions = Conditions(settings, vehicle, Side.LEFT)
        staging = stage(trace, manoeuvre, conditions, options.closed_loop)
        if options.set_speed is not None:
            staging = replace(staging, set_speed=options.set_speed)
        course = Course(trace, vehicle, staging.start.lanes.width, period)
        scenario = Replay(course, staging, period, options.closed_loop)
    except ValueError as error:
        raise InputError(f"{run.origin}: {run.path.name}: {error}") from None
    return _Prepared(case, scenario, (*course.notes, *scenario.notes))
