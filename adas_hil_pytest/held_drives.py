"""Ending a drive that a test's fixture holds open as a part of that test.

A drive is judged as it ends. In the teardown that is too late: pytest has by then reported the
test as passed, or as failed on data that the bench does not stand behind.
"""

import sys
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hil.scripting.course import Course

__tracebackhide__ = True
BENCHES = {"bench", "hil_bench"}


@dataclass
class _Held:
    """The drives that a test's own fixtures have begun, and the fixtures that may end one."""

    drives: set["Course"] = field(default_factory=set)
    fixtures: list[tuple[pytest.FixtureDef[Any], Any]] = field(default_factory=list)


_HELD = pytest.StashKey[_Held]()


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(
    fixturedef: pytest.FixtureDef[Any], request: pytest.FixtureRequest
) -> Generator[None, object, object]:
    before = _running()
    value = yield
    begun = _running() - before
    # One that takes the bench may give the test a function with which to begin a drive.
    if fixturedef.scope == "function" and (begun or BENCHES & set(fixturedef.argnames)):
        held = request.node.stash.setdefault(_HELD, _Held())
        held.drives |= begun
        held.fixtures.append((fixturedef, request))
    return value


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    before, raised = _running(), None
    try:
        yield
    except BaseException as error:
        raised = error
        raise
    finally:
        if held := item.stash.get(_HELD, None):
            del item.stash[_HELD]
            if drives := _running() - (before - held.drives):
                _end(held, drives, raised)


def _end(held: _Held, drives: set["Course"], raised: BaseException | None) -> None:
    """As if the test stood in the `with` block: what it has raised gives way only to a fault."""
    from hil.base.errors import BenchError

    for drive in drives:
        drive.raised = raised
    for fixturedef, request in reversed(held.fixtures):
        if not drives & _running():
            break
        try:
            fixturedef.finish(request)
        except Exception as error:
            if raised is None or (isinstance(error, BenchError) and not _interrupts(raised)):
                raise
            raised.add_note(f"Then the fixture {fixturedef.argname} raised {error!r}")
    for drive in drives:  # one that outlives the test is still to be judged
        drive.raised = None


def _interrupts(error: BaseException) -> bool:
    return isinstance(error, KeyboardInterrupt | SystemExit | pytest.exit.Exception)


def _running() -> set["Course"]:
    """Only a test that drives has loaded that module."""
    return set(getattr(sys.modules.get("hil.scripting.course"), "RUNNING", ()))
