"""The case that a script names, of a protocol or of a suite."""

from pathlib import Path

from evaluation.protocol import Case, Protocol
from evaluation.settings import Settings
from hil.bench.checks import check_bench_suffices
from hil.bench.config import BenchConfig
from hil.campaign.request import Request, make_plan, shipped_suites
from hil.schema.catalogue import find_case, protocols
from hil.schema.settings import Assignments, overlay


def named_case(
    name: str, case: str, bench: BenchConfig, given: Assignments
) -> tuple[Protocol, Case, Settings]:
    """Raises InputError, also if the bench cannot drive it. A suite brings its own settings."""
    changes = given.settings
    if name not in protocols() and (name in shipped_suites() or Path(name).is_file()):
        plan = make_plan(Request([str(name)], str(bench.path), [case], given))
        protocol, found = find_case(f"{plan.protocols[0].id}/{case}", "Bench", plan.protocols)
        changes = plan.changes
    else:
        protocol, found = find_case(f"{name}/{case}", "Bench")
    settings = protocol.resolve(overlay(bench.declared, changes))
    check_bench_suffices(bench, protocol, found, settings)
    return protocol, found.under(changes), settings
