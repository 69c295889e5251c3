"""Going on with a campaign that an earlier release began."""

from collections.abc import Mapping
from datetime import datetime

from hil.campaign.assessment import Assessment
from hil.results.documents import Json
from hil.results.provenance import versions

#: The releases whose campaigns this one goes on with. For each, the SHA-256 of every shipped file
#: that has changed since, and that of today's file. A change may be listed only if it leaves every
#: signal that the ECU knew as it was. Any other release, and any other change, is refused.
RESUMABLE: Mapping[str, Mapping[str, str]] = {
    "0.1.0": {
        # virtual.yaml maps the added signals.
        "96afd89b6e8ae1c62c4c93e35924cb4465e34f1065ff0b67aab19c40f3723078": (
            "8e964fdfd832b86b8c66cb5b49386dc7080d71f9166ab6e474bc6fa2d6c9b28d"
        ),
        # vw_mqb.yaml no longer names a DBC folder.
        "31e5525d2fcf3748039061f1a69ce45adb43ed8806b818ee7daa6a1dae8722d4": (
            "6247c754916fd62cf56f4bce55dc519c492e94d6b1df040466778c8466118879"
        ),
        # adas.dbc has four more signals, in bits that were unused.
        "0cb7da6ed21063e5f599bc894441a54dcf6a5359e49d0a9ac17b872c7b5d373b": (
            "ae788b56acb5c72b9a0c032d4146833025bcb44ccec3b8c020aeee986fc74538"
        ),
        # vehicle.dbc has one more signal, in bits that were unused.
        "dc3ef5b2e74d56694ab059ef5934e24e97724d922d63b741f32930b5f6307be3": (
            "6d2e20b70b9436fb5589df9654c5ec925705482caae85992536ccab67fb40b0f"
        ),
    },
}


def release_changes(campaign: Json) -> list[str]:
    """The scoring rules and the virtual ECU's software both come with the release."""
    then, now = campaign["versions"]["adas-hil"], versions()["adas-hil"]
    return [] if then == now or then in RESUMABLE else [f"adas-hil went from {then} to {now}"]


def expected_files(campaign: Json, now: Mapping[str, str]) -> dict[str, str]:
    """The SHA-256 by path that the bench's files must have, given those that they have `now`."""
    successors = RESUMABLE.get(campaign["versions"]["adas-hil"], {})
    return {
        path: successors[sha256] if successors.get(sha256) in now.values() else sha256
        for path, sha256 in _last_files(campaign).items()
    }


def note_upgrade(found: Assessment, files: Mapping[str, str]) -> None:
    """Before this release drives a run with these `files`, keep which runs it did not drive."""
    campaign, now = found.folder.campaign, versions()
    same_files = set(files.values()) == set(_last_files(campaign).values())
    if same_files and campaign["versions"]["adas-hil"] == now["adas-hil"]:
        return
    runs = (run for series in found.inventory.series.values() for run in series.values())
    upgrade = {
        "at": datetime.now().astimezone().isoformat(timespec="seconds"),
        "from": campaign["versions"],
        "runs": {run.name: run.digest for run in runs if run.name not in found.history.gaps},
        "files": dict(files),
    }
    found.folder.note_upgrade(upgrade, now)


def _last_files(campaign: Json) -> dict[str, str]:
    """`bench.files` stays as it was, since the first release's frames are decoded by it."""
    files: dict[str, str] = [campaign["bench"], *campaign.get("upgrades", ())][-1]["files"]
    return files
