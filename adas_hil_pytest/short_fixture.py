"""The fixture `bench`, as a plug-in of its own that stays out if another has taken the name."""

import sys
from inspect import getattr_static
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from hil.api import Bench


@pytest.fixture(scope="session")
def bench(hil_bench: "Bench") -> "Bench":
    """The same as `hil_bench`, for a project that has no fixture of this name."""
    return hil_bench


def add_short_fixture(plugins: pytest.PytestPluginManager) -> None:
    """Of two plug-ins' fixtures the later one wins, so only earlier plug-ins need a look."""
    if not any(map(_has_bench, plugins.get_plugins())):
        plugins.register(sys.modules[__name__])


def _has_bench(plugin: object) -> bool:
    """pytest has no public way to ask that. Its mark on a fixture was renamed in 8.4."""
    for name in dir(plugin):
        member = getattr_static(plugin, name, None)
        for mark in ("_fixture_function_marker", "_pytestfixturefunction"):
            marker = getattr_static(member, mark, None)
            if marker is not None and (getattr(marker, "name", None) or name) == "bench":
                return True
    return False
