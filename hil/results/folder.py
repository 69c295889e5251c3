"""A campaign's folder: `campaign.json`, `runs/PROTOCOL/CASE/N/`, and what is derived from them."""

from collections.abc import Sequence
from pathlib import Path

from evaluation.results import ProtocolResult
from evaluation.settings import Declarer, Settings
from hil.errors import InputError
from hil.files import atomic
from hil.results.documents import Json, result_json
from hil.results.run_folder import StoredRun, read_json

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

    @classmethod
    def create(cls, path: Path, campaign: Json) -> "ResultsFolder":
        """Start a new one. A folder that holds results is never written over."""
        taken = InputError(f"{path}: this folder already holds results. Give --out a new one.")
        if any((path / name).exists() for name in (CAMPAIGN, RESULT)):
            raise taken
        try:
            path.mkdir(parents=True, exist_ok=True)
            (path / RUNS).mkdir()  # only one of two campaigns started at once can do this
            atomic.write_json(path / CAMPAIGN, {"format": FORMAT, **campaign})
        except OSError as error:
            if (path / RUNS).exists() and isinstance(error, FileExistsError):
                raise taken from None
            raise InputError(
                f"{path}: {error.strerror}. Give --out a folder to write in."
            ) from None
        return cls(path)

    @property
    def protocols(self) -> list[str]:
        return list(self.campaign["protocols"])

    def settings(self, protocol: str) -> Settings:
        """As resolved when the campaign began, so that a later default cannot change its score."""
        stored = self.campaign["protocols"][protocol]
        declared = {
            n: tuple(v) if isinstance(v, list) else v for n, v in stored["declared"].items()
        }
        by = {name: Declarer(value) for name, value in stored["declared_by"].items()}
        return Settings(stored["settings"], declared, by)

    def run_path(self, protocol: str, case: str, number: int) -> Path:
        return self.path / RUNS / protocol / case / str(number)

    def runs(self, protocol: str, case: str) -> list[StoredRun]:
        """In the order driven."""
        parent = self.run_path(protocol, case, 1).parent
        numbers = sorted(int(path.name) for path in parent.glob("*") if path.name.isdecimal())
        return [StoredRun(parent / str(number)) for number in numbers]

    def write_result(self, results: Sequence[ProtocolResult]) -> None:
        atomic.write_json(self.path / RESULT, result_json(results))
