"""The plan of a campaign that has begun, and the check that its bench is still the same."""

from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

from evaluation.settings import Settings
from hil.base.errors import BenchError, InputError
from hil.base.files.document import Origin
from hil.bench.config import BenchConfig, load_bench, shipped_benches
from hil.bench.runs.controller import BenchController
from hil.campaign.experiments.kinds import KINDS
from hil.campaign.planning.plan import Plan
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.results.provenance import versions
from hil.schema.catalogue import find_case, find_protocol
from hil.schema.settings import Override


def restore(folder: ResultsFolder) -> Plan:
    """Raises InputError, naming the change, if its runs would not belong with those stored."""
    stored, where = folder.campaign, folder.path / CAMPAIGN
    try:
        overrides = tuple(
            Override(tuple(o["key"]), o["value"], Origin(str(where), folder=Path(o["folder"])))
            for o in stored["bench"]["set"]
        )
        plan = Plan(
            tuple(find_protocol(name, where) for name in folder.protocols),
            load_bench(_bench_file(stored["bench"], where), overrides),
            Settings(),
            tuple(f"{p}/{case}" for p, own in stored["protocols"].items() for case in own["cases"]),
            tuple(stored["named"]),
            int(stored["seed"]),
            bool(stored["every_run"]),
            int(stored["repeats"]),
            overrides,
            {
                key: KINDS[key.partition("/")[0]].SECTION.model_validate(section)
                for key, section in stored["experiments"].items()
            },
            {name: folder.settings(name) for name in folder.protocols},
        )
        changes = _changes(stored, plan.bench)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{where}: the file is damaged. Restore it from a copy.") from None
    _refuse(folder, changes)
    for name in plan.cases:
        find_case(name, where)
    return plan


def require_same_ecu(folder: ResultsFolder, config: BenchConfig) -> None:
    """Raises InputError, naming the change. An ECU that does not answer is left to the runs."""
    if folder.campaign.get("ecu"):
        with closing(BenchController(config)) as bench, suppress(BenchError):
            _refuse(folder, folder.ecu_changes(bench.identify()))


def _refuse(folder: ResultsFolder, changes: list[str]) -> None:
    if changes:
        raise InputError(
            f"{folder.path}: since this campaign began, {'; '.join(changes)}. "
            "Undo that, or start a new campaign."
        )


def changed_files(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """By content, so that a file that has only moved is the same file."""
    return [path for path, digest in now.items() if digest not in before.values()]


def _bench_file(stored: Json, where: Path) -> Path:
    path = Path(stored["path"])
    if not path.exists() and stored["name"] not in shipped_benches():
        raise InputError(f"{where}: its bench file {path} has gone. Put it back.")
    return path if path.exists() else shipped_benches()[stored["name"]]


def _changes(stored: Json, bench: BenchConfig) -> list[str]:
    changes = [f"{p} has changed" for p in changed_files(stored["bench"]["files"], bench.hashes)]
    # The scoring rules and the virtual ECU's software both come with the release.
    then, now = stored["versions"]["adas-hil"], versions()["adas-hil"]
    return [*changes, *([f"adas-hil went from {then} to {now}"] if then != now else [])]
