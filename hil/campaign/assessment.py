"""What a results folder amounts to. Every command, report and view takes that from `assess`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evaluation.results import ProtocolResult, Verdict
from hil.campaign.experiments.kinds import KINDS
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Scope
from hil.campaign.schedule import Schedule, stored_scope
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, RESULT, RUNS, ResultsFolder
from hil.results.inventory import Inventory, KnownRun, RunReader
from hil.results.stored_json import Damaged


@dataclass(frozen=True)
class Ending:
    """What only the process that drove a campaign knows."""

    stopped: str = ""
    unsafe: str = ""


@dataclass(frozen=True, eq=False)
class Assessment:
    folder: ResultsFolder
    scope: Scope
    inventory: Inventory
    history: RunHistory
    protocols: list[ProtocolResult]  # from the verdicts that were stored
    beside: Json  # the other keys of `result.json`, each only if it has something to say

    def known(self, key: str) -> list[KnownRun]:
        """One for each of `history.runs(key)`."""
        runs = self.inventory.series.get(key, {}).values()
        return [self.history.gaps.get(run.name, run) for run in runs]

    def judged_again(self, results: Sequence[ProtocolResult]) -> Json:
        """`beside` for other verdicts on the same runs. A case may then need more of them."""
        stored = {(p.id, case.id): case for p in self.protocols for case in p.cases}
        unsettled = [
            f"{result.id}/{case.id}"
            for result in results
            for case in result.cases
            if f"{result.id}/{case.id}" in self.scope.cases
            and stored[result.id, case.id].decided
            and case.verdict is Verdict.INCOMPLETE
            and not any(run.awaiting for run in case.runs)
        ]
        own = {key: value for key, value in self.beside.items() if key not in KINDS}
        return own | ({"unsettled": unsettled} if unsettled else {})


def assess(reader: RunReader, ending: Ending | None = None, experiments: bool = True) -> Assessment:
    """Hold what is on the disk against what `campaign.json` asks for. Nothing is written.

    `ending` is by default that of `result.json`. Without `experiments` their runs are not read.
    Raises InputError if it cannot be told what was asked.
    """
    inventory, folder = reader.take_stock(experiments), reader.folder
    scope = stored_scope(folder, experiments)
    history, schedule = RunHistory(folder, scope, inventory), Schedule(scope)
    protocols, undone = schedule.results(history), schedule.undone(history)
    missing, lost_files = _losses(scope, inventory, history)
    stored = inventory.ending
    if isinstance(stored, Damaged):
        missing += [] if ending else [{"path": RESULT, "reason": stored.problem}]
        stored = {}
    if ending is None:
        ending = Ending(stored.get("stopped", ""), stored.get("unsafe", ""))
        undone = [*undone, *stored.get("undone", ())]
    beside = {
        "stopped": ending.stopped,
        "undone": list(dict.fromkeys(undone)),
        **{kind: stored.get(kind) for kind in KINDS},
        "incidents": [{"run": run, "reason": why} for run, why in _incidents(inventory)],
        "damaged": list(inventory.set_aside),
        "missing": missing,
        "lost_files": lost_files,
        "unsafe": ending.unsafe,
        "releases": _releases(folder.campaign, inventory),
    }
    beside = {key: value for key, value in beside.items() if value}
    return Assessment(folder, scope, inventory, history, protocols, beside)


def _runs(inventory: Inventory) -> Iterator[tuple[str, KnownRun]]:
    return ((key, run) for key, own in inventory.series.items() for run in own.values())


def _losses(scope: Scope, inventory: Inventory, history: RunHistory) -> tuple[list[Json], ...]:
    """What the result cannot do without, and what is only to be noted."""
    missing, noted = [], []
    for key, found in _runs(inventory):
        run = history.gaps.get(found.name, found)
        if not scope.case_of(key):
            if run.result and key.partition("/")[0] in (RUNS, *KINDS):
                missing.append({"path": run.name, "reason": f"{CAMPAIGN} does not ask for it"})
            continue
        if run.lost and run.failed and run.folder:
            noted.append({"path": run.name, "reason": run.lost})
        elif run.lost:
            said = "; it had failed" if run.failed else ""
            missing.append({"path": run.name, "reason": run.lost + said})
        noted += [{"path": run.name, "reason": note} for note in run.notes]
    return missing, noted


def _releases(campaign: Json, inventory: Inventory) -> list[Json]:
    """How many of the runs each release drove, if the campaign went on after an upgrade."""
    if not (upgrades := campaign.get("upgrades")):
        return []
    latest = campaign["versions"]["adas-hil"]

    def release_of(run: KnownRun) -> str:
        for upgrade in upgrades:
            # A run with another checksum has been driven again since. A lost one has none.
            if run.name in upgrade["runs"] and run.digest in ("", upgrade["runs"][run.name]):
                return str(upgrade["from"]["adas-hil"])
        return str(latest)

    counts = Counter(release_of(run) for _, run in _runs(inventory))
    in_order = dict.fromkeys([*(upgrade["from"]["adas-hil"] for upgrade in upgrades), latest])
    return [{"release": release, "runs": counts[release]} for release in in_order]


def _incidents(inventory: Inventory) -> list[tuple[str, str]]:
    """Each time that the ECU reset, fell silent or sent bad frames, in whatever kind of run."""
    runs = (run for _, run in _runs(inventory))
    shown = [(run.name, why) for run in runs if run.result for why in run.result.incidents]
    return list(dict.fromkeys((*shown, *inventory.incidents)))
