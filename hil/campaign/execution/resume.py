"""The plan of a campaign that has begun, and the check that its bench is still the same."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import fields
from pathlib import Path

from evaluation.protocol import Protocol
from hil.base.errors import BenchError, InputError
from hil.base.files.document import Origin
from hil.bench.config import BenchConfig, load_bench, shipped_benches
from hil.bench.runs.controller import BenchController
from hil.campaign.execution.upgrade import expected_files, release_changes
from hil.campaign.planning.plan import Plan, VariedFiles
from hil.campaign.schedule import changed_code, stored_scope
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.results.kept_files import FILES, has_digest
from hil.schema.own.outline import not_at_hand
from hil.schema.settings import Override


def restore(folder: ResultsFolder, bench: str | None = None) -> Plan:
    """`bench` is where the bench file is now, if it has moved.

    Raises InputError, naming the change, if the plan's runs would not belong with those stored.
    """
    scope, stored, where = stored_scope(folder), folder.campaign, folder.path / CAMPAIGN
    _require_same_protocols(folder, scope.protocols)
    path = bench or str(_bench_file(stored["bench"], where))
    refusals = []
    for overrides in _overrides(stored["bench"], path if bench else None, where):
        try:
            config = load_bench(path, overrides, limits=False)
            _refuse(folder, _changes(stored, config))
        except InputError as error:
            refusals.append(error)
        else:
            asked = {each.name: getattr(scope, each.name) for each in fields(scope)}
            varied = {
                key: _varied(folder, each, config.path)
                for key, each in stored["bench"].get("varied", {}).items()
            }
            suites = stored.get("suites", {})
            return Plan(**asked, bench=config, overrides=overrides, suites=suites, varied=varied)
    raise refusals[0]


def _varied(folder: ResultsFolder, stored: Json, bench: Path) -> VariedFiles:
    """A matrix's files: where they were, or else where they would have moved with the bench."""
    start, files = Path(stored["folder"]), stored["files"]
    changed = [path for path, sha256 in files.items() if not has_digest(Path(path), sha256)]

    def moved(path: str | Path) -> Path:
        way = os.path.relpath(path, Path(folder.campaign["bench"]["path"]).parent)
        return (bench.parent / way).resolve()

    with suppress(ValueError):  # Windows has no relative path from one drive to another
        now = {str(moved(path)) if path in changed else path: sha for path, sha in files.items()}
        if changed and all(has_digest(Path(path), sha256) for path, sha256 in now.items()):
            return VariedFiles(moved(start), now)
    _refuse(folder, [f"{path} has changed or gone" for path in changed])
    return VariedFiles(start, files)


def require_same_ecu(folder: ResultsFolder, config: BenchConfig) -> None:
    """Raises InputError, naming the change. An ECU that does not answer is left to the runs."""
    if folder.campaign.get("ecu"):
        with closing(BenchController(config)) as bench, suppress(BenchError):
            _refuse(folder, folder.ecu_changes(bench.identify()))


def _require_same_protocols(folder: ResultsFolder, protocols: Sequence[Protocol]) -> None:
    for protocol in protocols:
        if why := not_at_hand(protocol):
            raise InputError(f"{folder.path}: {protocol.id} cannot be resumed: {why}.")
        if changed := changed_code(folder, protocol):
            _refuse(folder, [f"{changed} has changed"])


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
    path, shipped = Path(stored["path"]), shipped_benches().get(stored["name"])
    if path.exists():
        return path
    if shipped and shipped.parent.name == path.parent.name:  # adas-hil is installed elsewhere now
        return shipped
    # Never the kept copy by itself: on another computer, its channels may lead to other hardware.
    kept = f" Copies of its files are in {where.parent / FILES}." * (where.parent / FILES).is_dir()
    raise InputError(
        f"{where}: its bench file {path} has gone. Name its new place with `hil resume --bench`."
        + kept
    )


def _overrides(stored: Json, moved_to: str | None, where: Path) -> Iterator[tuple[Override, ...]]:
    """The values of `--set`, for each folder that their relative paths may start from now."""
    then = [Path(each["folder"]) for each in stored["set"]]
    choices = [then]
    if moved_to and then:
        choices.append([Path.cwd()] * len(then))
        with suppress(ValueError):  # Windows has no relative path from one drive to another
            ways = (os.path.relpath(each, Path(stored["path"]).parent) for each in then)
            choices.insert(0, [(Path(moved_to).parent / way).resolve() for way in ways])
    for folders in choices:
        yield tuple(
            Override(tuple(each["key"]), each["value"], Origin(str(where), folder=start))
            for each, start in zip(stored["set"], folders, strict=True)
        )


def _changes(stored: Json, bench: BenchConfig) -> list[str]:
    before = expected_files(stored, bench.hashes)
    changes = [f"{path} has changed" for path in changed_files(before, bench.hashes)]
    changes = changes or [f"{p} is no longer used" for p in changed_files(bench.hashes, before)]
    return [*changes, *release_changes(stored)]
