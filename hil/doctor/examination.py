"""Every check in turn. One that fails is a finding, and the others still run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.bench.locks import hold_bench
from hil.campaign.forecast import forecast_json
from hil.campaign.planning.plan import Plan
from hil.campaign.request import Request, make_plan, protocols_of
from hil.doctor.files import read_bench
from hil.doctor.finding import FIX, Finding, Level, error_from, failed, guarded, skipped
from hil.doctor.host import check_disk, idle_timing, judge_timing
from hil.doctor.live import check_live
from hil.doctor.load import check_load
from hil.doctor.mappings import check_mappings
from hil.doctor.needs import Demand, check_needs, demands_of
from hil.doctor.ranking import ranked
from hil.schema.bench.file import BenchFile
from hil.schema.settings import Assignments, parse_assignments

ORDER = (
    *("files", "mapping", "dbc", "needs", "load", "bench", "supply", "bus", "streams", "ecu"),
    *("arming", "diagnostics", "stamps", "sync", "daq", "timing", "disk"),
)


def examine(
    bench: str | Path = "virtual",
    suites: Sequence[str] = (),
    assigned: Sequence[str] = (),
    *,
    cases: Sequence[str] = (),
    out: Path = Path("results"),
    doing: Callable[[str], None] = lambda step: None,
) -> list[Finding]:
    """Check a bench for `suites`, or for whatever it can run. Arguments are as for `hil run`.

    It holds the bench's lock and drives it for some seconds. `doing` is told each slow step.
    """
    config, expected = None, 0
    with suppress(InputError):  # planning meets the same, and says so
        protocols_of(suites if assigned else ())
    try:
        given = parse_assignments(assigned)
    except InputError as error:
        found = [error_from("files", error, FIX)]
    else:
        config, found = read_bench(str(bench), given.bench)
    if config:
        found.append(Finding("files", Level.OK, f"{config.path} loads"))
        found += guarded("mapping", check_mappings(config), FIX)
        demands: list[Demand] = []
        try:
            plan = _plan(Request(suites or ("all",), str(bench), cases, given), config)
            demands, expected = demands_of(plan), forecast_json(plan, 1)["bytes"]
            found += check_needs(plan, demands, chosen=bool(suites or cases))
        except InputError as error:
            found.append(error_from("files", error, FIX))
        found += (load := list(check_load(config)))
        if failed(load):
            found += skipped(("bench",), "its frames do not fit the bus")
        else:
            possible = [demand for demand in demands if demand.possible]
            found += guarded("bench", _locked(config, possible, doing), "Check the bench.")
    else:
        found += skipped(("needs", "load", "bench"), "the bench file does not load")
    if not any(finding.check == "timing" for finding in found):
        doing("timing this host")
        period = config.file.period if config else BenchFile.model_construct(buses={}).period
        found.append(judge_timing(config.file if config else None, idle_timing(period)))
    found.append(check_disk(out, expected))
    found.sort(key=lambda finding: ORDER.index(finding.check))
    return ranked(found, config.file.acknowledged if config else {})


def _plan(request: Request, config: BenchConfig) -> Plan:
    """A bench that lacks something gets no plan of its own, so one is borrowed to say what."""
    try:
        return make_plan(request)
    except InputError:
        settings = Assignments(request.given.settings)
        plan = replace(make_plan(replace(request, bench="virtual", given=settings)), bench=config)
        if all(demand.possible for demand in demands_of(plan)):
            raise
        return plan


def _locked(
    config: BenchConfig, demands: Sequence[Demand], doing: Callable[[str], None]
) -> Iterator[Finding]:
    with hold_bench(config, "hil doctor"):
        yield from check_live(config, demands, doing)
