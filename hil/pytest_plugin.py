"""The `bench` fixture. Every pytest run loads this module, so it imports next to nothing."""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

from hil.base.errors import HilError

if TYPE_CHECKING:
    from hil.api import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("adas-hil")
    group.addoption(
        "--bench",
        default="virtual",
        metavar="NAME|FILE",
        help="The bench behind the `bench` fixture: a shipped one, or a bench file.",
    )
    group.addoption(
        "--bench-set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="As --set of `hil run`: a setting, declared.NAME or bench.KEY.",
    )


@pytest.fixture(scope="session")
def bench(pytestconfig: pytest.Config) -> Iterator["Bench"]:
    """The bench that --bench names. It stays connected and locked for the whole session."""
    from hil.api import Bench
    from hil.schema.settings import split_assignments

    given = split_assignments(pytestconfig.getoption("--bench-set"))
    settings = {name: value for name, value, _ in given}
    with Bench(pytestconfig.getoption("--bench"), settings) as opened:
        yield opened


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """A bench fault is an error, and neither a failure nor an expected one."""
    report = yield
    uses_bench = "bench" in getattr(item, "fixturenames", ())
    if uses_bench and call.when == "call" and call.excinfo and call.excinfo.errisinstance(HilError):
        # pytest and its JUnit writer call it an error only outside the call phase.
        report.when, report.outcome = "setup", "failed"
        vars(report).pop("wasxfail", None)
    return report
