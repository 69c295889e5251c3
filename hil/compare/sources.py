"""From two sources on disk to their comparison."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluation.comparison.cases import Terms, compare_case
from evaluation.comparison.differences import Tolerances
from evaluation.comparison.free_drive import free_case
from evaluation.comparison.sides import Driven, Entry
from evaluation.comparison.whole import Comparison, Mode, by_concern, shortcomings, unlike_settings
from evaluation.geometry import Side
from evaluation.results import CaseResult, ProtocolResult, RunResult, Verdict
from evaluation.settings import Declarer, Settings
from hil.analysis.sources import Source, SourceRun, open_source
from hil.base.errors import InputError
from hil.results.kept_files import has_digest
from hil.results.status import UNFINISHED
from hil.schema.own.protocol import OwnProtocol

Key = tuple[str | None, str]  # the protocol, if there is one, and the case


@dataclass(frozen=True)
class _Judged:
    source: Source
    results: Mapping[str, ProtocolResult]
    entries: Mapping[Key, Entry]
    sides: Mapping[Key, Sequence[Side]]


def compare(
    a: Path,
    b: Path,
    mode: Mode | None = None,
    tolerances: Tolerances | None = None,
    changes: Settings | None = None,
) -> Comparison:
    """Judge both afresh, with `changes` on top of each one's settings, and compare them.

    Without `mode`, two campaigns or two replays are a regression check and all else is not.
    """
    sources = open_source(Path(a), changes), open_source(Path(b), changes)
    first, second = map(_judged, sources)
    if first.entries.keys().isdisjoint(second.entries):
        raise InputError(_nothing_shared(first, second))
    if mode is None:
        builds = all(s.folder for s in sources) or all(s.replay for s in sources)
        mode = Mode.REGRESSION if builds else Mode.AGREEMENT
    interfaces = {source.steering for source in sources} - {None}
    terms = Terms(
        tolerances or {},
        replayed=_replayed(*sources),
        unlike=frozenset(["steer_request"] if len(interfaces) > 1 else []),
    )
    cases = [
        compare_case(
            *key, first.entries.get(key), second.entries.get(key), terms, first.sides.get(key, ())
        )
        for key in {**first.entries, **second.entries}
    ]
    totals = tuple((r, second.results[n]) for n, r in first.results.items() if n in second.results)
    settings = [(one.settings, other.settings) for one, other in totals]
    unfinished = [*_unfinished("A", first), *_unfinished("B", second)]
    warnings = [
        *unfinished,
        *(
            warning
            for pair in settings or [(sources[0].settings, sources[1].settings)]
            for warning in unlike_settings(*pair)
        ),
        *_unlike_definitions(*sources),
        *shortcomings(cases),
        *(["steer_request is of another kind on each side"] if terms.unlike else []),
        *_about_benches(*sources, mode),
    ]
    return Comparison(
        str(a),
        str(b),
        mode,
        by_concern(cases, mode),
        totals,
        tuple(dict.fromkeys(warnings)),
        bool(unfinished),
    )


def _unlike_definitions(a: Source, b: Source) -> Iterator[str]:
    """A suite may have been edited between two campaigns, and kept its ids."""
    others = {part.protocol.id: part.protocol for part in b.protocols}
    for protocol in (part.protocol for part in a.protocols):
        other = others.get(protocol.id)
        if not (isinstance(protocol, OwnProtocol) and isinstance(other, OwnProtocol)):
            continue
        theirs = {case.id: case.manoeuvre for case in other.cases}
        unlike = [c.id for c in protocol.cases if theirs.get(c.id, c.manoeuvre) != c.manoeuvre]
        if protocol.definition.get("sha256") != other.definition.get("sha256"):
            unlike = [protocol.id]
        yield from (f"{name} is defined differently on each side" for name in unlike)


def _unfinished(name: str, side: _Judged) -> Iterator[str]:
    """What `hil score` would not call finished gives no all-clear here either."""
    beside = side.source.beside(list(side.results.values()))
    if keys := [key for key in UNFINISHED if key in beside]:
        yield f"{name} is not finished ({', '.join(keys)}), as `hil score` shows"


def _judged(source: Source) -> _Judged:
    results, entries, sides = {}, dict[Key, Entry](), dict[Key, Sequence[Side]]()
    for part in source.protocols:
        name = part.protocol.id
        results[name] = result = part.score()
        asked = source.folder.campaign["protocols"][name]["cases"] if source.folder else ()
        for case in result.cases:
            if case.runs or case.decided or case.id in asked:
                runs = _driven(part.runs.get(case.id, ()), case.runs)
                entries[name, case.id] = Entry(case, runs, result.settings)
                sides[name, case.id] = part.protocol.case(case.id).repeats.sides
        # Points that are declared as a rule, but that these runs have measured.
        for item in result.declared:
            if item.by is Declarer.BENCH and (stated := item.declaration).points:
                verdict = Verdict.PASS if item.points else Verdict.FAIL
                earned = CaseResult(stated.name, verdict, item.points, stated.points, "", "")
                entries[name, stated.name] = Entry(earned, (), result.settings)
    for name, own in source.free.items():
        judged = [run.judge(free_case(name), source.settings) for run in own]
        entries[None, name] = Entry(None, _driven(own, judged), source.settings)
    return _Judged(source, results, entries, sides)


def _driven(runs: Sequence[SourceRun], results: Sequence[RunResult]) -> tuple[Driven, ...]:
    pairs = enumerate(zip(runs, results, strict=True), 1)
    return tuple(Driven(number, result, run.trace) for number, (run, result) in pairs)


def _replayed(a: Source, b: Source) -> bool:
    """Whether both go back to the same session file, and one at least is a replay of it."""
    origins = {s.replay.session if s.replay else str(s.path.resolve()) for s in (a, b)}
    return bool(a.replay or b.replay) and (len(origins) == 1 or _moved(a, b) or _moved(b, a))


def _moved(replayed: Source, session: Source) -> bool:
    """Whether the replay's session file has left its place, and this one has its content."""
    replay = replayed.replay
    if not (replay and session.session) or Path(replay.session).exists():
        return False
    return has_digest(session.path, replay.record.get("session_sha256", ""))


def _nothing_shared(a: _Judged, b: _Judged) -> str:
    def has(side: _Judged) -> str:
        names = [" ".join(filter(None, key)) for key in side.entries]
        more = f" and {len(names) - 4} more" if len(names) > 4 else ""
        return f"{side.source.path} has {', '.join(names[:4]) or 'no run'}{more}"

    mixed = bool(a.source.free) != bool(b.source.free)
    remedy = "Name the same `protocol:` in both" if mixed else "Give the same drive the same `case`"
    return f"There is no case that both sides have: {has(a)}; {has(b)}. {remedy}."


def _differ(first: object, second: object) -> bool:
    """A key that an earlier release did not store counts only if a whole section is under it."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return first != second
    added = (first.get(key, second.get(key)) for key in first.keys() ^ second.keys())
    return any(isinstance(each, dict) and each for each in added) or any(
        _differ(first[key], second[key]) for key in first.keys() & second.keys()
    )


def _about_benches(a: Source, b: Source, mode: Mode) -> Iterator[str]:
    benches = {
        name: source.bench for name, source in zip("AB", (a, b), strict=True) if source.bench
    }
    for name, bench in benches.items():
        if bench["resolved"].get("rig") is not None:
            yield f"{name} was driven on the virtual rig, and says nothing of a real ECU"
        if mode is Mode.AGREEMENT and not bench.get("calibration"):
            yield f"the vehicle model of {name} is not calibrated against track recordings"
    if len(benches) == 2:
        first, second = (bench["resolved"] for bench in benches.values())
        for key in ("vehicle", "sensors", "clock", "rate"):
            if _differ(first.get(key), second.get(key)):
                yield f"the two benches differ in their key {key}"
