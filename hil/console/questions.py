"""What the console asks, and how it checks the answers."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from os.path import expanduser
from pathlib import Path

from evaluation.protocol import Protocol
from evaluation.settings import Declaration, Declared, Settings
from hil.base.errors import InputError, suggest
from hil.base.files.document import SIZE_LIMIT
from hil.base.files.text import read_text
from hil.bench.config import load_bench, shipped_benches
from hil.campaign.request import shipped_suites
from hil.console.model.setup import RESULTS, Setup, save_suite
from hil.console.widgets.forms import Form, Question
from hil.console.widgets.text import count
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.schema.bench.file import ClockKind
from hil.schema.catalogue import protocols
from hil.schema.settings import parse_assignments

_YES_NO = {"yes": True, "true": True, "no": False, "false": False}


def setup_form(setup: Setup) -> Form[Setup]:
    suites = ["all", *protocols(), *shipped_suites(), *files_with("protocols:", "own_cases:")]
    benches = [*shipped_benches(), *files_with("extends:", "buses:")]
    clocks, languages = ["", *map(str, ClockKind)], ["en", "zh"]

    def accept(answers: Mapping[str, str]) -> Setup:
        for name, known in (("clock", clocks), ("language", languages)):
            if answers[name] not in known:
                raise InputError(f"{name}: {suggest(answers[name], filter(None, known))}")
        new = Setup(
            path_of(answers["suite"]) or "all",
            path_of(answers["bench"]) or "virtual",
            answers["clock"],
            _words(answers["set"]),
            path_of(answers["folder"]),
            answers["language"],
        )
        load_bench(new.bench, new.given().bench)
        new.without_bench().plan()
        return new

    assigned = "KEY=VALUE words, as after --set: a setting, declared.NAME or bench.KEY"
    questions = (
        Question("suite", "all, a protocol, a shipped suite or a suite file", setup.suite, suites),
        Question("bench", "A shipped bench or a bench file", setup.bench, benches),
        Question("clock", "realtime for hardware", setup.clock, clocks, "the bench's own"),
        Question("set", assigned, " ".join(map(_quoted, setup.assigned)), blank="nothing"),
        Question("folder", "For the results", setup.out, blank=f"a new one under {RESULTS}"),
        Question("language", "Of the reports", setup.lang, languages),
    )
    return Form("New campaign", questions, accept)


def declarations_form(
    setup: Setup, own: Sequence[Protocol], stated: Settings, note: str
) -> Form[Setup]:
    declarations = {d.name: d for protocol in own for d in protocol.declarations}
    if not declarations:
        raise InputError("These protocols need no declaration.")

    def accept(answers: Mapping[str, str]) -> Setup:
        new = setup.declaring({n: _declared(declarations[n], said) for n, said in answers.items()})
        parse_assignments(new.assigned)
        return new

    questions = [
        Question(
            name,
            f"{d.text} ({d.clause}{f', {d.points:g} points' if d.points else ''})",
            _said(stated.declared.get(name)),
            ["", *_answers(d)],
            "not declared",
        )
        for name, d in declarations.items()
    ]
    return Form("Declarations", questions, accept, note)


def save_form(cases: Sequence[str], changes: Settings, known: Sequence[Protocol]) -> Form[Path]:
    def accept(answers: Mapping[str, str]) -> Path:
        path = Path(path_of(answers["file"]))
        save_suite(path, cases, changes, known)
        return path

    text = f"{count(len(cases), 'case')}, with the settings and declarations"
    return Form("Save as a suite", [Question("file", text, "suite.yaml")], accept)


def open_form(current: Path | None) -> Form[Path]:
    def accept(answers: Mapping[str, str]) -> Path:
        return ResultsFolder(Path(path_of(answers["folder"]))).path

    recent = campaigns_near(current)
    question = Question("folder", "One that hil run wrote", next(iter(recent), ""), recent)
    return Form("Open a campaign", [question], accept)


def campaigns_near(current: Path | None) -> list[str]:
    """The others beside it, here and under `results`, the newest first."""
    found: dict[Path, tuple[float, str]] = {}
    for above in (RESULTS, Path(), *([current.parent] if current else [])):
        with suppress(OSError):
            for file in above.glob(f"*/{CAMPAIGN}"):
                found.setdefault(file.parent.resolve(), (-file.stat().st_mtime, str(file.parent)))
    others = (entry for path, entry in found.items() if not current or path != current.resolve())
    return [name for _, name in sorted(others)]


def files_with(*keys: str) -> list[str]:
    """YAML files here that have one of these keys at their top level."""
    found = []
    for path in sorted(Path().glob("*.y*ml")):
        with suppress(InputError):
            if any(line.startswith(keys) for line in read_text(path, SIZE_LIMIT).splitlines()):
                found.append(str(path))
    return found


def path_of(answer: str) -> str:
    """As a shell would take it. A file dragged into a terminal comes in quotes."""
    return expanduser(answer.strip("'\""))  # noqa: PTH111, since Path would make "." of nothing


def _words(text: str) -> tuple[str, ...]:
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""  # Windows paths
    try:
        return tuple(words)
    except ValueError as error:
        raise InputError(f"set: {str(error).lower()}. Check the quotes.") from None


def _quoted(word: str) -> str:
    return shlex.quote(word) if set(word) & set(" '\"") else word


def _answers(declaration: Declaration) -> list[str]:
    choices = declaration.choices
    sets = (each for size in range(len(choices)) for each in combinations(choices, size + 1))
    return [*map(_said, sets), "none"] if choices else ["yes", "no"]


def _said(value: Declared | None) -> str:
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return "" if value is None else "yes" if value else "no"


def _declared(declaration: Declaration, said: str) -> Declared | None:
    if not said:
        return None
    listed = () if said == "none" else said.replace(",", " ").split()
    try:
        return declaration.check(listed if declaration.choices else _YES_NO.get(said.lower(), said))
    except ValueError as error:
        raise InputError(f"{error}.") from None
