"""From protocol ids, suite files and options to a plan, with every mistake found beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from evaluation.protocol import Protocol
from hil.base.errors import InputError, suggest
from hil.base.files.document import Document, Key, Origin, read_document
from hil.base.files.schema import check_format, validate
from hil.base.shipped import SUITES
from hil.bench.checks import check_bench_suffices
from hil.bench.config import load_bench
from hil.campaign.experiments.kinds import KINDS, experiments_of
from hil.campaign.planning.plan import Plan, VariedFiles
from hil.campaign.planning.scored import ScoredRuns
from hil.results.kept_files import digest_of
from hil.schema.catalogue import (
    all_cases,
    choose,
    find_protocol,
    in_all,
    matching,
    protocols,
    with_displaced,
)
from hil.schema.own.cases import protocol_of_suite
from hil.schema.own.python_file import SUFFIX, load_file
from hil.schema.settings import Assignments, overlay, read_settings
from hil.schema.suite import FORMAT, ExperimentSection, SuiteFile

MOST_SERIES = 100_000  # of one experiment
MOST_RUNS = 1_000_000  # of one campaign


@dataclass(frozen=True)
class Request:
    """The arguments of `hil run`. They win over what suite files say."""

    suites: Sequence[str]
    bench: str = "virtual"
    patterns: Sequence[str] = ()
    given: Assignments = field(default_factory=Assignments)
    seed: int | None = None
    every_run: bool = False


@dataclass(frozen=True)
class _Suite:
    file: SuiteFile
    document: Document
    protocols: tuple[Protocol, ...]
    cases: tuple[str, ...]

    @property
    def offered(self) -> tuple[str, ...]:
        return all_cases(self.protocols)


def shipped_suites() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SUITES.glob("*.yaml"))}


def protocols_of(suites: Sequence[str]) -> list[Protocol]:
    """This runs the Python files that the suites name, after which `--set` knows their settings."""
    return list(_by_id([_read(name) for name in dict.fromkeys(suites)]).values())


def make_plan(request: Request) -> Plan:
    suites = [_read(name) for name in dict.fromkeys(request.suites)]
    _check_agreement(suites)
    known = _by_id(suites)
    scored = [name for suite in suites if suite.file.score for name in suite.cases]
    sections, documents = _experiments(suites)
    wanted = [*scored, *(name for section in sections.values() for name in section.cases)]
    used = choose(list(dict.fromkeys(wanted)), request.patterns, "--case")
    if not used:
        raise suites[0].document.error(("score",), "nothing is left to run. Set `score: true`.")
    bench = load_bench(request.bench, request.given.bench)
    cases = tuple(name for name in used if name in scored)
    named = [name for suite in suites if suite.file.cases for name in suite.cases]
    seed = next((s.file.seed for s in suites if "seed" in s.document.data), 1)
    plan = Plan(
        protocols=tuple(known[p] for p in dict.fromkeys(n.partition("/")[0] for n in used)),
        bench=bench,
        changes=overlay(*(read_settings(s.document) for s in suites), request.given.settings),
        cases=cases,
        named=tuple(name for name in cases if request.patterns or name in named),
        seed=seed if request.seed is None else request.seed,
        every_run=request.every_run or any(suite.file.every_run for suite in suites),
        repeats=max(suite.file.repeats for suite in suites),
        overrides=request.given.bench,
        experiments={
            key: section.model_copy(update={"cases": kept})
            for key, section in sections.items()
            if (kept := matching(section.cases, request.patterns))
        },
    )
    for protocol, case in map(plan.find_case, used):
        check_bench_suffices(bench, protocol, case, plan.settings(protocol))
    experiments = experiments_of(plan)
    runs = sum(count for _, count in ScoredRuns(plan).forecast())
    _check_runs(runs, max(suites, key=lambda suite: suite.file.repeats).document, ("repeats",))
    for key, experiment in experiments.items():
        document, at = documents[key], tuple(key.split("/"))
        if (size := experiment.size()) > MOST_SERIES:
            message = f"it drives {size:,} cases, over the limit of {MOST_SERIES:,}. Choose fewer."
            raise document.error(at, message)
        _check_runs(runs := runs + experiment.runs(), document, at)
    varied = {}
    for key, experiment in experiments.items():  # last, since this tries every value
        if files := experiment.check(plan, documents[key], tuple(key.split("/"))):
            varied[key] = VariedFiles(documents[key].origin().folder.resolve(), files)
    origins = (suite.document.origin() for suite in suites)
    paths = [Path(origin.source).resolve() for origin in origins if origin.line]
    return replace(plan, suites={str(path): digest_of(path) for path in paths}, varied=varied)


def _check_runs(runs: int, document: Document, at: Key) -> None:
    if runs > MOST_RUNS:
        raise document.error(
            at,
            f"with this the campaign has {runs:,} runs, over the limit of {MOST_RUNS:,}. "
            "Ask for fewer repeats or values, or split it.",
        )


def _read(name: str) -> _Suite:
    shipped = shipped_suites()
    if name == "all" or any(protocol.id == name for protocol in with_displaced()):
        document = Document({"protocols": name}, {(): Origin("hil run")})
    elif name in shipped or Path(name).exists():
        document = read_document(shipped.get(name, Path(name)))
    else:
        beside = map(str, sorted(Path(name).parent.glob("*.y*ml")))
        remedy = suggest(name, [*protocols(), "all", *shipped, *beside])
        for protocol in protocols().values():
            if any(case.id == name for case in protocol.cases):
                remedy = f"It is a case: hil run {protocol.id} --case {name}"
        raise InputError(f'hil run: there is no protocol or suite "{name}". {remedy}')
    # A key whose lines are all commented out is as good as absent.
    document = replace(document, data={k: v for k, v in document.data.items() if v is not None})
    check_format(document, FORMAT)
    file = validate(SuiteFile, document)
    ids = [each for n in file.protocols for each in (in_all() if n == "all" else (n,))]
    own = tuple(_protocol(each, document) for each in dict.fromkeys(ids))
    if file.own_cases:
        own += (protocol_of_suite(file, document),)
    elif not own:
        raise document.error(("protocols",), '"protocols" is missing. Add it, or `own_cases`.')
    for key in ("id", "vehicle") if not file.own_cases else ():
        if getattr(file, key):
            raise document.error((key,), f"`{key}:` goes with `own_cases`. Remove it.")
    cases = choose(all_cases(own), file.cases, document.origin("cases"))
    defined = all_cases(own[-1:]) if file.own_cases else ()
    if set(defined).isdisjoint(cases):  # patterns meant for the protocols must not drop these
        cases += defined
    return _Suite(file, document, own, cases)


def _protocol(name: str, document: Document) -> Protocol:
    if name.endswith(SUFFIX) and name not in protocols():
        path = document.path(("protocols",), name)
        if not path.is_file():
            raise document.error(("protocols",), f"there is no file {path}. Check its name.")
        return load_file(path)
    return find_protocol(name, document.origin("protocols"))


def _by_id(suites: Sequence[_Suite]) -> dict[str, Protocol]:
    known: dict[str, Protocol] = {}
    for suite in suites:
        for protocol in suite.protocols:
            if known.setdefault(protocol.id, protocol) is not protocol:
                message = f'two protocols of this campaign have the id "{protocol.id}". Change one.'
                raise suite.document.error(("id",), message)
    return known


def _check_agreement(suites: Sequence[_Suite]) -> None:
    """A campaign has one value for each of these, so no suite may silently lose its own."""
    seen: dict[tuple[str, ...], tuple[object, Origin]] = {}
    for suite in suites:
        data = suite.document.data
        stated: dict[tuple[str, ...], object] = {
            **{(key,): data[key] for key in ("seed", "repeats", "every_run") if key in data},
            **{(k, n): v for k in ("settings", "declared") for n, v in (data.get(k) or {}).items()},
        }
        for key, value in stated.items():
            first, origin = seen.setdefault(key, (value, suite.document.origin(*key)))
            if first != value:
                message = f"{key[-1]} is {first} in {origin}. Run the two suites one at a time."
                raise suite.document.error(key, message)


def _experiments(
    suites: Sequence[_Suite],
) -> tuple[dict[str, ExperimentSection], dict[str, Document]]:
    sections: dict[str, ExperimentSection] = {}
    documents: dict[str, Document] = {}
    for suite in suites:
        for kind in KINDS:
            for name, section in getattr(suite.file, kind).items():
                key, where = f"{kind}/{name}", suite.document.origin(kind, name, "cases")
                if key.casefold() in map(str.casefold, sections):  # Windows folders ignore case
                    raise suite.document.error((kind, name), f'"{name}" is taken. Rename it.')
                own = choose(suite.offered, section.cases, where) if section.cases else suite.cases
                sections[key] = section.model_copy(update={"cases": own})
                documents[key] = suite.document
    return sections, documents
