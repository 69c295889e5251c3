"""A campaign's folder: `campaign.json`, `runs/PROTOCOL/CASE/N/`, and what is derived from them."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from evaluation.results import ProtocolResult
from evaluation.settings import Declarer, Settings
from hil.base.errors import BenchError, InputError
from hil.base.files import atomic
from hil.base.files.text import MEGABYTE
from hil.results.documents import Json, result_json, stored_settings
from hil.results.kept_files import KeptFiles
from hil.results.ledger import LEDGER, Entry, Ledger
from hil.results.shapes import CampaignShape, RequestsShape, ResultShape
from hil.results.stored_json import content_digest, read_json
from hil.schema.settings import overlay

if TYPE_CHECKING:
    from hil.results.run_folder import DrivenRun

FORMAT = 1
CAMPAIGN, RESULT, RUNS = "campaign.json", "result.json", "runs"
REQUESTS, DAMAGED = "requests.json", "damaged"
REPLAY = "replay.json"  # in place of `campaign.json`, in a replay's folder
REPORTS = PAGE, JUNIT, WORKBOOK = "report.html", "junit.xml", "score.xlsx"
RESULT_LIMIT = 1024 * MEGABYTE  # it lists each run of every matrix
#: The keys of `campaign.json` that say what was asked, and never change.
_ASKED = ("started", "seed", "named", "every_run", "repeats", "protocols", "experiments")


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        """Open a folder that holds results."""
        self.path, self.result_path, self.ledger = path, path / RESULT, Ledger(path)
        self.campaign, self.kept = self._read_campaign(), KeptFiles(path)

    def reload(self) -> None:
        """A running campaign adds what it learns of the ECU."""
        self.campaign = self._read_campaign()

    def _read_campaign(self) -> Json:
        if not (self.path / CAMPAIGN).is_file():
            raise InputError(
                f"{self.path}: there is no {CAMPAIGN} here. Name a folder that `hil run` wrote."
            )
        return read_json(self.path / CAMPAIGN, FORMAT, CampaignShape)

    def require_present(self) -> None:
        """Raises BenchError if the folder has gone, or has become another campaign's."""
        try:
            same = self._read_campaign() == self.campaign
        except InputError:
            same = False
        if not same:
            what = f"the results folder {self.path}"
            what = f"{self.path / CAMPAIGN}" if any(self.path.glob(f"{RUNS}/*")) else what
            raise BenchError(f"{what} was deleted, moved or replaced while the campaign ran")

    @staticmethod
    def prepare(path: Path) -> None:
        """Make the folder for a new campaign. One that holds results is never written over."""
        try:
            own = (path / name for name in (CAMPAIGN, RESULT, LEDGER))
            if any(each.exists() for each in own) or any(path.glob(f"{RUNS}/*")):
                raise InputError(
                    f"{path}: this folder already holds results. Give --out a new one, or use "
                    "`hil resume`."
                )
            (path / RUNS).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(path, error) from None

    @classmethod
    def create(cls, path: Path, campaign: Json) -> "ResultsFolder":
        cls.prepare(path)
        try:
            atomic.write_json(path / CAMPAIGN, {"format": FORMAT, **campaign})
            folder = cls(path)
            folder.kept.keep({**campaign["bench"]["files"], **campaign.get("suites", {})})
        except OSError as error:
            raise _unwritable(path, error) from None
        return folder

    @property
    def digest(self) -> str:
        """Of what was asked."""
        return content_digest([self.campaign[key] for key in _ASKED])

    @property
    def protocols(self) -> list[str]:
        return list(self.campaign["protocols"])

    def settings(self, protocol: str) -> Settings:
        """As resolved when the campaign began, so that a later default cannot change its score."""
        return overlay(stored_settings(self.campaign["protocols"][protocol]), self.measured)

    @property
    def measured(self) -> Settings:
        """What the bench has measured of that which is otherwise declared."""
        measured = self.campaign.get("measured", {})
        return Settings({}, measured, dict.fromkeys(measured, Declarer.BENCH))

    def ecu_changes(self, identity: Mapping[str, str]) -> list[str]:
        return [
            f'the ECU\'s {label} went from "{then}" to "{identity[label]}"'
            for label, then in self.campaign.get("ecu", {}).items()
            if identity.get(label, then) != then
        ]

    def note(self, identity: Mapping[str, str], measured: Mapping[str, bool]) -> None:
        """Keep what a run has learnt of the ECU. An item that was false once stays so."""
        ecu, before = self.campaign.get("ecu", {}), self.campaign.get("measured", {})
        learnt = {
            "ecu": {**identity, **ecu},
            "measured": before | {n: held and before.get(n, True) for n, held in measured.items()},
        }
        self._update({key: value for key, value in learnt.items() if value})

    def note_bench(self, place: Json) -> None:
        """Keep where the bench's files are now."""
        self._update({"bench": self.campaign["bench"] | place})

    def note_upgrade(self, upgrade: Json, versions: Mapping[str, str]) -> None:
        """With the new `versions`, the earlier release refuses to go on with the campaign."""
        upgrades = [*self.campaign.get("upgrades", ()), upgrade]
        self._update({"versions": dict(versions), "upgrades": upgrades})

    def _update(self, keys: Json) -> None:
        if (campaign := self.campaign | keys) != self.campaign:
            self.require_present()
            atomic.write_json(self.path / CAMPAIGN, campaign)
            self.campaign = campaign

    def store(self, name: str, run: "DrivenRun", remote: Mapping[str, bytes] | None = None) -> None:
        """`name` is the run's folder, from this one. Raises OSError or BenchError.

        `remote` holds those of its bench's files that are on another computer, by path.
        """
        # That brings the bench's modules, and scoring a track file needs only the names above.
        from hil.results.run_folder import write_run

        self.require_present()  # or the run would make a new folder, with nothing else in it
        self.kept.keep(run.recording.files, remote)
        self.ledger.append([Entry(name, write_run(self.path / name, run), run.result)])

    def set_aside(self, name: str) -> str | None:
        """Free a run's place. Returns where its folder is kept, if it had one."""
        path, kept = self.path / name, None
        self.ledger.append([Entry(name, None)])
        if path.exists() or path.is_symlink():
            (self.path / DAMAGED).mkdir(exist_ok=True)
            places = (f"{DAMAGED}/{name.replace('/', '_')}.{n}" for n in itertools.count(1))
            kept = next(place for place in places if not (self.path / place).exists())
            path.rename(self.path / kept)
        return kept

    def remove_reports(self) -> None:
        """They would speak of runs that are no longer all there is."""
        for name in REPORTS:
            if (self.path / name).is_file():
                (self.path / name).unlink()

    def read_requests(self) -> tuple[dict[str, int], dict[str, int]]:
        """`renewed` and `again`."""
        if not (self.path / REQUESTS).exists():
            return {}, {}
        stored = read_json(self.path / REQUESTS, FORMAT, RequestsShape)
        return stored["renewed"], stored["again"]

    def write_requests(self, renewed: Mapping[str, int], again: Mapping[str, int]) -> None:
        requests = {"format": FORMAT, "renewed": renewed, "again": again}
        atomic.write_json(self.path / REQUESTS, requests)

    def read_result(self) -> Json:
        return read_json(self.result_path, FORMAT, ResultShape, RESULT_LIMIT)

    def write_result(self, results: Sequence[ProtocolResult], beside: Json | None = None) -> None:
        """`beside` holds the keys that follow `protocols`."""
        atomic.write_json(self.result_path, {**result_json(results), **(beside or {})})


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: {error.strerror}. Give --out a folder to write in.")
