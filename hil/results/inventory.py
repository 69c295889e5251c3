"""Which runs a campaign has stored, and whether each is still as it was written.

Three things tell of a run: its own folder, its line in the ledger, and `result.json`. If any of
them says that it failed, it failed.
"""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from evaluation.results import RunResult, Verdict
from hil.results.documents import Json, run_from_json
from hil.results.folder import CAMPAIGN, DAMAGED, RUNS, ResultsFolder
from hil.results.ledger import LEDGER, Entry
from hil.results.run_folder import RECORD, SIGNALS, StoredRun, is_run_number
from hil.results.stored_json import Damaged

_SET_ASIDE = re.compile(r"(.+)_(\d+)\.\d+")


@dataclass(frozen=True)
class KnownRun:
    name: str  # its folder, from the campaign's
    result: RunResult | None = None  # None if no file tells its verdict any more
    folder: Path | None = None  # where its own `run.json` is, if that can be trusted
    digest: str = ""  # of that file
    lost: str = ""  # why it cannot be judged again
    notes: tuple[str, ...] = ()  # on its other files, from which no verdict follows
    values: Json = field(default_factory=dict)
    details: Json = field(default_factory=dict)  # only those that bear on other runs

    @property
    def failed(self) -> bool:
        return self.result is not None and self.result.verdict is Verdict.FAIL


@dataclass(frozen=True)
class Inventory:
    series: Mapping[str, Mapping[int, KnownRun]]  # by folder, and by number from 1 without a gap
    #: Run and reason, of incidents that runs in `series` may no longer show.
    incidents: tuple[tuple[str, str], ...]
    set_aside: tuple[str, ...]  # the folders under `damaged/`
    unlisted: tuple[Entry, ...]  # what the ledger lacks
    ending: Json | Damaged  # `result.json`


class RunReader:
    """Takes stock of a folder. Asked again, it reads only the files that have changed."""

    def __init__(self, folder: ResultsFolder) -> None:
        self.folder = folder
        self._runs: dict[Path, tuple[object, KnownRun]] = {}
        self._ending: tuple[object, Json | Damaged] = (None, {})

    def take_stock(self, experiments: bool = True) -> Inventory:
        """Raises InputError if `campaign.json` is no longer the one that the runs belong to."""
        folder = self.folder
        folder.reload()
        # These two first: a campaign that is running adds to them after it has stored a run.
        entries, ending = folder.ledger.read(), self._read_ending()
        listed = {entry.of: entry for entry in entries}
        asked = Entry(CAMPAIGN, folder.digest)
        if listed.get(CAMPAIGN, asked) != asked:
            raise Damaged(folder.path / CAMPAIGN, f"the file does not match its line in {LEDGER}")
        told = dict(_told_by_result(ending)) | listed
        tops = (RUNS, *(folder.campaign["experiments"] if experiments else ()))
        names = {name for top in tops for name in self._on_disk(top)}
        names |= {name for name, entry in told.items() if entry.sha256 is not None}
        most: dict[str, int] = {}
        for key, _, number in (name.rpartition("/") for name in names):
            if is_run_number(number) and (experiments or key.startswith(f"{RUNS}/")):
                most[key] = max(most.get(key, 0), int(number))
        series = {
            key: {n: self._known(f"{key}/{n}", told) for n in range(1, most[key] + 1)}
            for key in sorted(most)
        }
        runs = [run for own in series.values() for run in own.values()]
        unlisted = [
            *([] if CAMPAIGN in listed else [asked]),
            *(
                Entry(run.name, run.digest, run.result)
                for run in runs
                if run.result and not (run.name in listed and listed[run.name].sha256)
            ),
        ]
        aside = sorted(f"{DAMAGED}/{path.name}" for path in (folder.path / DAMAGED).glob("*"))
        incidents = [(e.of, why) for e in entries if e.result for why in e.result.incidents]
        incidents += self._heed_set_aside(aside, series)
        if not isinstance(ending, Damaged):
            incidents += [(each["run"], each["reason"]) for each in ending.get("incidents", ())]
        return Inventory(series, tuple(incidents), tuple(aside), tuple(unlisted), ending)

    def _read_ending(self) -> Json | Damaged:
        stamp = _stamp(self.folder.result_path)
        if stamp is None or stamp != self._ending[0]:
            try:
                self._ending = stamp, self.folder.read_result()
            except Damaged as error:
                self._ending = stamp, error
        return self._ending[1]

    def _on_disk(self, top: str) -> Iterator[str]:
        """Under `runs` lie protocol, case and run. An experiment has a point before the run."""
        for path in (self.folder.path / top).glob("*/*/*" if top == RUNS else "*/*/*/*"):
            yield path.relative_to(self.folder.path).as_posix()

    def _known(self, name: str, told: Mapping[str, Entry]) -> KnownRun:
        run, entry = self._read(name, self.folder.path / name), told.get(name)
        if entry is None or entry.sha256 is None or entry.result is None:
            return run
        then = KnownRun(name, entry.result, lost=run.lost)
        if run.folder is None:
            return run if run.failed else then
        if entry.sha256 not in ("", run.digest) or (then.failed and not run.failed):
            lost = f"{RECORD} is not the one that the campaign stored"
            return KnownRun(name, run.result if run.failed else entry.result, lost=lost)
        return run

    def _read(self, name: str, path: Path) -> KnownRun:
        try:
            with os.scandir(path) as files:
                stamp = sorted((file.name, _stamp(file)) for file in files)
        except OSError:
            return KnownRun(name, lost="the run is missing")
        if path not in self._runs or self._runs[path][0] != stamp:
            self._runs[path] = stamp, _check(name, path)
        return self._runs[path][1]

    def _heed_set_aside(
        self, aside: list[str], series: dict[str, dict[int, KnownRun]]
    ) -> list[tuple[str, str]]:
        """Their incidents. Release 0.1.0 also set failures aside: each gets its place back."""
        keys, incidents = {key.replace("/", "_"): key for key in series}, []
        for place in aside:
            match = _SET_ASIDE.fullmatch(place.partition("/")[2])
            if not match or not (key := keys.get(match[1])):
                continue
            number = int(match[2])
            run = self._read(f"{key}/{number}", self.folder.path / place)
            later = series[key].get(number)
            if run.failed and later and not later.failed:
                note = f"it failed as {place}, which counts in place of the run driven after it"
                series[key][number], run = replace(run, notes=(*run.notes, note)), later
            incidents += [(run.name, why) for why in (run.result.incidents if run.result else ())]
        return incidents


def _check(name: str, path: Path) -> KnownRun:
    try:
        stored = StoredRun(path)
    except Damaged as error:
        return KnownRun(name, lost=f"{RECORD}: {error.problem}")
    parts = name.split("/")
    own = (*parts[1:3], parts[-1]) if parts[0] == RUNS else (*parts[2:4], parts[-1])
    if (stored.protocol, stored.case, str(stored.number)) != own:
        lost = f"{RECORD} is that of {stored.protocol}/{stored.case}/{stored.number}"
        return KnownRun(name, lost=lost)
    faults = {error.path.name: f"{error.path.name}: {error.problem}" for error in stored.faults()}
    details = stored.record["details"]
    return KnownRun(
        name,
        stored.result,
        path,
        stored.digest,
        faults.pop(SIGNALS, ""),
        tuple(faults.values()),
        stored.record["values"],
        {key: details[key] for key in ("bench", "measured") if details.get(key)},
    )


def _told_by_result(ending: Json | Damaged) -> Iterator[tuple[str, Entry]]:
    """For a folder without a ledger. No checksum is known, so that is empty."""
    # In the middle of a resume, 0.1.0 left damaged runs out of its lists, which shifts the rest.
    if isinstance(ending, Damaged) or {"stopped", "damaged"} <= ending.keys():
        return
    for protocol in ending["protocols"]:
        for case in protocol["cases"]:
            for number, run in enumerate(case["runs"], 1):
                name = f"{RUNS}/{protocol['id']}/{case['id']}/{number}"
                yield name, Entry(name, "", run_from_json(run))


def _stamp(file: Path | os.DirEntry[str]) -> tuple[int, ...] | None:
    with suppress(OSError):
        stat = file.stat()
        return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
    return None
