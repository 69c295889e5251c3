"""From a run's name to all that its page shows. A part that is lost costs only that part."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from evaluation.charts import Chart
from evaluation.comparison.free_drive import free_case
from evaluation.judging import explain
from evaluation.protocol import Case
from evaluation.results import RunResult
from evaluation.settings import Settings
from hil.analysis.one_run import OneRun
from hil.analysis.replay.folder import ReplayFolder
from hil.base.errors import InputError
from hil.base.files.document import Origin
from hil.campaign.planning.variation import vary
from hil.campaign.schedule import stored_scope
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.report.content import flattened
from hil.report.quantities import number
from hil.report.reasons import run_reason
from hil.report.view.frames import span_that_fits
from hil.report.view.moment import deciding_moment
from hil.report.view.run import LoggedSignal, ViewedRun
from hil.report.words import Words
from hil.results.folder import CAMPAIGN, REPLAY, ResultsFolder
from hil.results.run_folder import TRAFFIC, StoredRun
from hil.results.traffic import read_traffic
from hil.schema.catalogue import find_protocol
from hil.schema.own.outline import StoredVerdict

T = TypeVar("T")
#: Samples of a logger's own signals that a page takes, beside its channels and CAN frames.
MOST_LOGGED = 2_000_000


def viewed(run: OneRun, words: Words) -> ViewedRun:
    whole = _of_folder(run, run.stored, words) if run.stored else _of_session(run, words)
    span = whole.traffic and span_that_fits(whole.traffic.frames, deciding_moment(whole))
    if not span:
        return whole
    ends = (number(moment - run.trace.start, ".1f") for moment in span)
    remark = words("To keep the page small, it has the frames from {} to {} s only.", *ends)
    return replace(whole, frame_span=span, remarks=(*whole.remarks, remark))


def _of_folder(run: OneRun, stored: StoredRun, words: Words) -> ViewedRun:
    remarks: list[str] = []

    def attempt(read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            remarks.append(words("Left out: {}", words.sentence(str(error))))
            return None

    charts = attempt(partial(_charts, run, stored, remarks, words)) or ()
    if run.dbc:  # the user is told at once that a file which they named will not do
        traffic: DecodedTraffic | None = _read(run.traffic())
    elif attempt(partial(stored.checked, TRAFFIC)):
        traffic = attempt(lambda: _read(run.traffic())) or attempt(partial(_undecoded, stored))
    else:
        traffic = None
    remarks += traffic.notes if traffic else ()
    return ViewedRun(
        stored.case,
        stored.number,
        str(run.path),
        run.trace,
        stored.result,
        run.units,
        charts,
        stored.protocol,
        stored.record,
        traffic,
        attempt(stored.volts) or {},
        scene=attempt(stored.scene),
        varied=list(flattened(stored.record["values"])),
        remarks=remarks,
    )


def _read(traffic: DecodedTraffic) -> DecodedTraffic:
    """Now, while a damaged file can still be left out."""
    _ = traffic.frames, traffic.signals
    return traffic


def _undecoded(stored: StoredRun) -> DecodedTraffic:
    buses, started = stored.record.get("buses", []), stored.record.get("started", 0.0)
    return _read(
        DecodedTraffic(partial(read_traffic, stored.folder / TRAFFIC, buses, started), dict)
    )


def _charts(run: OneRun, stored: StoredRun, remarks: list[str], words: Words) -> Sequence[Chart]:
    """The verdict stays the stored one. The charts come from judging the run again."""
    if run.root is None:
        remarks.append(words("The run is not in its results folder, so no limits are drawn."))
    if not run.trace.channels:
        return ()
    judged = [explain(case, run.trace, settings) for case, settings in _terms(run, stored)]
    if not judged:
        return ()
    now, charts = next((each for each in judged if _same(each[0], stored.result)), judged[0])
    if now.verdict is not stored.result.verdict and not (stored.fault or _is_replay(run)):
        said = words.name(now.verdict), run_reason(now, words)
        remarks.append(words("This release judges the stored signals differently: {}, {}", *said))
    return charts


def _same(now: RunResult, then: RunResult) -> bool:
    return now.verdict is then.verdict and then.reason.startswith(now.reason)


def _is_replay(run: OneRun) -> bool:
    return run.root is not None and not (run.root / CAMPAIGN).is_file()


def _terms(run: OneRun, stored: StoredRun) -> Iterator[tuple[Case, Settings]]:
    """Under which it may have been judged: a matrix judges with its values, and a study without."""
    if run.root is None:
        return
    if _is_replay(run):
        replay = ReplayFolder(run.root)
        own = replay.protocol and find_protocol(replay.protocol, run.root / REPLAY)
        yield (own.case(stored.case) if own else free_case(stored.case)), replay.settings
        return
    scope = stored_scope(ResultsFolder(run.root), experiments=False)
    for protocol in (each for each in scope.protocols if each.id == stored.protocol):
        settings = scope.settings(protocol)
        for case in (each.under(settings) for each in protocol.cases if each.id == stored.case):
            if isinstance(case.rule, StoredVerdict):
                return
            if values := stored.record["values"]:
                variant = vary(protocol, case, settings, values, Origin(run.name), limits=False)
                yield variant.case, variant.settings
            yield case, settings


def _of_session(run: OneRun, words: Words) -> ViewedRun:
    from hil.track.sessions.session import load_session

    own, session = run.session_run, load_session(run.path)
    assert own
    case = session.protocol.case(own.case) if session.protocol else free_case(own.case)
    logged, left_out = _logged(run)
    traffic = _read(run.traffic())
    remarks = [words("{} of the logger's signals are left out, to keep the page small.", left_out)]
    return ViewedRun(
        own.case,
        next(n for n, each in enumerate(session.runs, 1) if each.origin == own.origin),
        str(own.path),
        run.trace,
        own.read().judge(case, session.settings),
        run.units,
        explain(case, run.trace, session.settings)[1],
        session.protocol.id if session.protocol else "",
        traffic=traffic,
        logged=logged,
        remarks=remarks if left_out else (),
    )


def _logged(run: OneRun) -> tuple[list[LoggedSignal], int]:
    """Those that hold numbers, and how many found no room. A constant takes none."""
    found, room, left_out = [], MOST_LOGGED, 0
    for signal in run.logged():
        if room <= 0:
            left_out += 1
            continue
        try:
            samples = signal.read()
        except InputError:
            continue
        if not samples.fault and np.isfinite(samples.values).any():
            names = {value: name for name, value in samples.names.items()}
            found.append(LoggedSignal(signal.name, signal.unit, samples.channel(), names))
            room -= int(np.count_nonzero(np.diff(samples.values)))
    return found, left_out
