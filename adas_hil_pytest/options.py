"""The plug-in's options. Each has a name that is ours, and a short one that others may take."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest


@dataclass(frozen=True)
class Option:
    short: str
    default: str | tuple[()]
    action: str
    metavar: str
    help: str

    @property
    def own(self) -> str:
        return f"--hil-{self.short.removeprefix('--')}"

    def add(self, parser: pytest.Parser, name: str, default: object, text: str) -> None:
        # The name is also the destination, so that no other project's option can share that.
        parser.getgroup("adas-hil").addoption(
            name, dest=name, default=default, action=self.action, metavar=self.metavar, help=text
        )

    def unset(self) -> str | list[str]:
        return self.default or []

    def stands_in(self, arguments: Sequence[str]) -> bool:
        return any(str(argument).partition("=")[0] == self.short for argument in arguments)


OPTIONS = BENCH, BENCH_SET = (
    Option(
        "--bench",
        "virtual",
        "store",
        "NAME|FILE",
        "The bench behind the `bench` fixture: a shipped one, or a bench file.",
    ),
    Option(
        "--bench-set",
        (),
        "append",
        "KEY=VALUE",
        "As --set of `hil run`: a setting, declared.NAME or bench.KEY.",
    ),
)
#: Options whose short name was given, and belongs to another plug-in or to a conftest.py.
_TAKEN = pytest.StashKey[list[Option]]()


def add_own_names(parser: pytest.Parser) -> None:
    for option in OPTIONS:
        text = f"{option.help} Also {option.short}, unless that is another option's name."
        option.add(parser, option.own, None, text)


def add_short_name(parser: pytest.Parser, option: Option) -> bool:
    """False if it is another's. pytest has no public way to ask that."""
    groups = (parser._anonymous, *parser._groups)
    for each in (each for group in groups for each in group.options):
        if option.short in each.names():
            return each.dest == option.short
    option.add(parser, option.short, option.unset(), f"The same as {option.own}.")
    return True


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    """A short name is added only if it is used, and only after the project has had its turn."""
    # Until then pytest takes its value for a test's path, and would look for conftest.py there.
    paths = early_config.known_args_namespace.file_or_dir
    for name, value in pairwise(args):
        ours = value.endswith((".yaml", ".yml")) or not Path(value.partition("::")[0]).exists()
        if name in (option.short for option in OPTIONS) and ours and value in paths:
            paths.remove(value)
    yield
    early_config.stash[_TAKEN] = []
    for option in OPTIONS:
        if not option.stands_in(args):
            vars(early_config.option).setdefault(option.short, option.unset())  # for `getoption`
        elif not add_short_name(parser, option):
            early_config.stash[_TAKEN].append(option)


def pytest_collection_finish(session: pytest.Session) -> None:
    """Every conftest.py is loaded now, so `getoption("bench")` can be ours if it is nobody's."""
    values = vars(session.config.option)
    for option in OPTIONS:
        name = option.short.removeprefix("--").replace("-", "_")
        values.setdefault(name, values.get(option.own) or values.get(option.short))


def value_of(config: pytest.Config, option: Option) -> Any:
    own, short = (vars(config.option).get(name) for name in (option.own, option.short))
    if own is None and option in config.stash.get(_TAKEN, []):
        from hil.base.errors import InputError

        # Or the virtual ECU would be tested in place of the one that the user has named.
        raise InputError(f"{option.short} is not adas-hil's option here. Use {option.own}.")
    if option.action == "append":
        return [*(short or ()), *(own or ())]
    return own or short or option.default
