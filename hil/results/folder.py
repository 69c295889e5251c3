"""A campaign's folder: `campaign.json`, `runs/PROTOCOL/CASE/N/`, and what is derived from them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from evaluation.results import ProtocolResult
from evaluation.settings import Declarer, Settings
from hil.base.errors import InputError
from hil.base.files import atomic
from hil.results.documents import Json, result_json, stored_settings
from hil.results.run_folder import StoredRun, read_json
from hil.schema.settings import overlay

FORMAT = 1
CAMPAIGN, RESULT, RUNS = "campaign.json", "result.json", "runs"


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        """Open a folder that holds results."""
        self.path = path
        if not (path / CAMPAIGN).is_file():
            raise InputError(
                f"{path}: there is no {CAMPAIGN} here. Name a folder that `hil run` wrote."
            )
        self.campaign = read_json(path / CAMPAIGN, FORMAT)

    @staticmethod
    def prepare(path: Path) -> None:
        """Make the folder for a new campaign. One that holds results is never written over."""
        try:
            if any((path / n).exists() for n in (CAMPAIGN, RESULT)) or any(path.glob(f"{RUNS}/*")):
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
        except OSError as error:
            raise _unwritable(path, error) from None
        return cls(path)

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
        campaign = self.campaign | {key: value for key, value in learnt.items() if value}
        if campaign != self.campaign:
            atomic.write_json(self.path / CAMPAIGN, campaign)
            self.campaign = campaign

    def runs(self, protocol: str, case: str) -> list[StoredRun]:
        """In the order driven."""
        return [StoredRun(path) for path in self.run_folders(f"{RUNS}/{protocol}/{case}")]

    def run_folders(self, series: str) -> list[Path]:
        """The numbered folders under a path such as `runs/PROTOCOL/CASE`, in order."""
        numbered = (path for path in (self.path / series).glob("*") if path.name.isdecimal())
        return sorted(numbered, key=lambda path: int(path.name))

    def write_result(self, results: Sequence[ProtocolResult], beside: Json | None = None) -> None:
        """`beside` holds the keys that follow `protocols`."""
        atomic.write_json(self.path / RESULT, {**result_json(results), **(beside or {})})


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: {error.strerror}. Give --out a folder to write in.")
