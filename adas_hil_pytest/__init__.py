"""The pytest plug-in, with the `bench` fixture.

Every pytest run on the machine loads it, also of a project that has a module `hil` or an option
`--bench` of its own. So it lies outside `hil`, and imports that only for a test that needs it.
"""

import sys
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

from adas_hil_pytest import keeper
from adas_hil_pytest.held_drives import pytest_fixture_setup, pytest_runtest_call
from adas_hil_pytest.options import (
    BENCH,
    BENCH_SET,
    add_own_names,
    pytest_collection_finish,
    pytest_load_initial_conftests,
    value_of,
)
from adas_hil_pytest.short_fixture import add_short_fixture

if TYPE_CHECKING:
    from hil.api import Bench

__all__ = [
    "pytest_collection_finish",
    "pytest_fixture_setup",
    "pytest_load_initial_conftests",
    "pytest_runtest_call",
]
EXPECTED = "ecu_incident_expected"


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    add_own_names(parser)
    keeper.add_option(parser)
    add_short_fixture(pluginmanager)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{EXPECTED}: an ECU incident in run_case is no failure")
    keeper.register(config)


@pytest.fixture(scope="session")
def hil_bench(pytestconfig: pytest.Config) -> Iterator["Bench"]:
    """The bench that --bench names. It stays connected and locked for the whole session."""
    from hil.api import Bench
    from hil.schema.settings import split_assignments

    given = split_assignments(value_of(pytestconfig, BENCH_SET))
    settings = {name: value for name, value, _ in given}
    with Bench(value_of(pytestconfig, BENCH), settings) as opened:
        yield opened


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = _classified(item, call, (yield))
    for each in keeper.KEEPERS:
        if item.config.pluginmanager.is_registered(each):
            each.hear(item, call, report)
    return report


def _classified(
    item: pytest.Item, call: pytest.CallInfo[None], report: pytest.TestReport
) -> pytest.TestReport:
    """An ECU incident is a failure, and a bench fault an error. `xfail` hides neither."""
    # Only our own module has this name in it, and only a test that drives has loaded that.
    unraised = getattr(sys.modules.get("hil.api"), "UNRAISED_INCIDENTS", None)
    if unraised is None or (call.when == "setup" and report.passed):  # the call answers for it
        return report
    from hil.base.errors import BenchError, CheckFailed, EcuLost, HilError
    from hil.bench.decoded import NoSuchSignal

    incidents = [unraised.popleft() for _ in range(len(unraised))]
    raised = call.excinfo.value if call.excinfo else None
    uses_fixture = "hil_bench" in getattr(item, "fixturenames", ())
    # pytest and its JUnit writer tell a failure from an error by the report's phase alone.
    if call.when == "setup" and isinstance(raised, EcuLost | CheckFailed):
        report.when = "call"
    if isinstance(raised, EcuLost):
        _fail(report)
    elif incidents and not item.get_closest_marker(EXPECTED):
        said = "\n".join(f"ECU incident in {incident}" for incident in incidents)
        if report.failed:
            report.sections.append(("ECU incidents", said))
        else:
            report.longrepr = said
        _fail(report)
    elif isinstance(raised, (HilError, NoSuchSignal) if uses_fixture else BenchError) and (
        uses_fixture or not _expected_by_name(item, report)
    ):
        report.when = "teardown" if call.when == "teardown" else "setup"
        _fail(report)
    return report


def _expected_by_name(item: pytest.Item, report: pytest.TestReport) -> bool:
    """A test of the user's own bench may well expect that bench to fail."""
    named = any(mark.kwargs.get("raises") for mark in item.iter_markers("xfail"))
    return named and hasattr(report, "wasxfail")


def _fail(report: pytest.TestReport) -> None:
    report.outcome = "failed"
    vars(report).pop("wasxfail", None)
