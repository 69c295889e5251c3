"""Finding the databases that a stored run was driven with."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from hil.base.errors import InputError, listed, suggest
from hil.base.shipped import DBC
from hil.devices.canbus.database_file import DatabaseFile
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, REPLAY, ResultsFolder
from hil.results.kept_files import KeptFiles, digest_of, has_digest, name_of
from hil.results.run_folder import StoredRun
from hil.results.shapes import ReplayShape
from hil.results.stored_json import read_json

_DEEPEST = 6  # folders, from a campaign's to a run of an experiment


@dataclass(frozen=True)
class _Used:
    bus: str
    path: str  # where it was then, or only its name
    sha256: str  # empty if it is not known
    cluster: str | None


def root_of(run: Path) -> Path | None:
    """The campaign's or the replay's folder. None for a run that was copied out of it."""
    above = run.resolve().parents[:_DEEPEST]
    return next((p for p in above if (p / CAMPAIGN).is_file() or (p / REPLAY).is_file()), None)


def bench_of(root: Path) -> Json:
    """As `campaign.json` describes a bench. Raises Damaged."""
    if (root / CAMPAIGN).is_file():
        record = ResultsFolder(root).campaign
    else:
        record = read_json(root / REPLAY, 1, ReplayShape)
    bench: Json = record["bench"]
    return bench


def campaign_databases(folder: ResultsFolder) -> list[DatabaseFile]:
    """Those of the campaign's own bench, for frames that are not stored yet. Raises InputError."""
    bench = folder.campaign["bench"]
    return [_find(each, folder.path, False) for each in _of_bench(bench, bench["files"])]


def run_databases(run: StoredRun, dbc: Sequence[str] = ()) -> tuple[list[DatabaseFile], list[str]]:
    """The files, and notes on them. `dbc` holds `FILE` or `BUS=FILE`, as `--dbc` takes them.

    Raises InputError for a file that is lost, unless `dbc` names any: then the user has chosen.
    """
    root, buses = root_of(run.folder), run.record.get("buses", [])
    used, is_kept = _used(run, root), "databases" in run.record
    files, notes = list[DatabaseFile](), list[str]()
    replaced = set[_Used]()
    for written in dbc:
        bus, path = _given(written, buses)
        sha256 = digest_of(path)
        for each in _places(path, sha256, bus, used, buses):
            files.append(DatabaseFile(each.bus, path, sha256, each.cluster))
            replaced |= {old for old in used if old == each or old.bus == bus}
            if each.sha256 != sha256 and any(old.sha256 for old in used):
                notes.append(f"{path.name} is not a file that the bus {each.bus} was driven with")
    for each in (each for each in used if each not in replaced):
        try:
            files.append(_find(each, root, is_kept))
        except InputError:
            if not dbc:
                raise
            notes.append(f"{name_of(each.path)} is lost, so its messages are not decoded")
    if buses and not (files or is_kept):
        raise InputError(f"{run.folder}: its DBC files are not known. {_how(buses[0])}")
    return files, list(dict.fromkeys(notes))


def _how(bus: str) -> str:
    return f"Name each with --dbc, as in --dbc {bus}=FILE."


def _given(written: str, buses: Sequence[str]) -> tuple[str | None, Path]:
    bus, equals, file = written.partition("=")
    if not equals or (bus not in buses and Path(written).is_file()):
        return None, Path(written)
    if bus not in buses:
        raise InputError(f'--dbc {written}: the run has no bus "{bus}". {suggest(bus, buses)}')
    return bus, Path(file).expanduser()


def _places(
    path: Path, sha256: str, bus: str | None, used: Sequence[_Used], buses: Sequence[str]
) -> list[_Used]:
    """What a file stands in for. Ids repeat from bus to bus, so its bus is never guessed."""
    own = [each for each in used if bus in (None, each.bus)]
    named = [each for each in own if name_of(each.path) == path.name]
    named = named if len({(each.path, each.sha256) for each in named}) == 1 else []
    if found := [each for each in own if each.sha256 == sha256] or named:
        return found
    if bus is None and len(buses) != 1:
        raise InputError(
            f"--dbc {path}: say which bus it describes, as in --dbc BUS={path}. "
            f"The run has {listed(buses, 12) or 'none'}."
        )
    return [_Used(bus or buses[0], str(path), "", own[0].cluster if own else None)]


def _used(run: StoredRun, root: Path | None) -> list[_Used]:
    record = run.record
    if "databases" in record:
        return [_Used(d["bus"], d["name"], d["sha256"], d["cluster"]) for d in record["databases"]]
    # Release 0.1.0 wrote them down only for the campaign's own bench.
    varied = (name.split(".") for name in record["values"] if name.startswith("bench.buses"))
    if root is None or any(len(key) < 4 or key[3] in ("dbc", "cluster") for key in varied):
        return []
    bench = bench_of(root)
    return list(_of_bench(bench, (record["details"].get("bench") or bench).get("files", {})))


def _of_bench(bench: Json, files: Mapping[str, str]) -> Iterator[_Used]:
    """The bench names each file as it was written, and `files` by its whole path."""
    for bus, section in bench["resolved"].get("buses", {}).items():
        for written in section.get("dbc", ()):
            parts = tuple(p for p in PureWindowsPath(written).parts if p not in ("..", "~"))
            found = {
                sha256: path
                for path, sha256 in files.items()
                if PureWindowsPath(path).parts[-len(parts) :] == parts
            }
            sha256, path = found.popitem() if len(found) == 1 else ("", written)
            yield _Used(bus, path, sha256, section.get("cluster"))


def _find(used: _Used, root: Path | None, is_kept: bool) -> DatabaseFile:
    name, how = name_of(used.path), _how(used.bus)
    file = DatabaseFile(used.bus, Path(used.path), used.sha256, used.cluster)
    if root and is_kept:
        remedy = f"Restore it from a copy, or name it with --dbc {name}."
        return replace(file, path=KeptFiles(root).checked(name, used.sha256, remedy))
    kept = [KeptFiles(root).place(name, used.sha256)] if root else []
    # Folders of 0.1.0 keep no copies, so its own files are still shipped where they have changed.
    for path in (*kept, file.path, DBC / name, DBC / "0.1.0" / name) if used.sha256 else ():
        if has_digest(path, used.sha256):
            return replace(file, path=path)
    if (DBC / name).is_file():
        how += f" This release ships one of that name: --dbc {DBC / name}"
    if root is None:
        raise InputError(f"{name}: it is kept in the results folder that this run is from. {how}")
    raise InputError(
        f"{root}: it keeps no copy of {used.path}, and that file has changed or gone. {how}"
    )
