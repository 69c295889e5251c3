"""Boundary searches, tolerance studies, matrices and injected faults, from `result.json`."""

from itertools import groupby
from operator import itemgetter

from evaluation.results import Verdict
from hil.report.content import Report, flattened
from hil.report.markup import marked
from hil.report.quantities import number
from hil.report.reasons import nearest_to_limit, run_reason
from hil.report.table import TextTable
from hil.report.words import Words
from hil.results.documents import Json, run_from_json

#: What `result.json` leaves out of an experiment's run.
_BLANK_RUN: Json = {
    "duration": 0.0,
    "side": None,
    "partial_points": 0.0,
    **{key: {} for key in ("tolerances", "events", "facts")},
    **dict.fromkeys(("not_checked", "notes", "awaiting"), ()),
}


def experiment_tables(report: Report, words: Words) -> list[TextTable]:
    matrices = groupby(report.beside.get("matrix", ()), itemgetter("name"))
    return [
        *(_search(entry, words) for entry in report.beside.get("search", ())),
        *(_study(entry, words) for entry in report.beside.get("study", ())),
        *(_matrix(name, list(entries), words) for name, entries in matrices),
        *([_faults(report.beside["faults"], words)] if "faults" in report.beside else []),
    ]


def _search(search: Json, words: Words) -> TextTable:
    points = search["points"]
    edges = {b[key] for b in search["boundaries"] for key in ("passes_at", "stops_at")}
    return TextTable(
        words("Boundary search {}: {} {}", search["name"], search["protocol"], search["case"]),
        (search["parameter"], words("Verdict"), words("Result")),
        [(number(point["value"]), *_outcome(point, words)) for point in points],
        words("{} (step {})", words.sentence(search["finding"]), number(search["step"])),
        frozenset(index for index, point in enumerate(points) if point["value"] in edges),
    )


def _matrix(name: str, entries: list[Json], words: Words) -> TextTable:
    rows = [
        (
            f"{entry['protocol']} {entry['case']}",
            ", ".join(flattened(entry["values"])),
            str(entry["seed"]),
            *_outcome(entry, words),
        )
        for entry in entries
    ]
    passed = sum(entry["verdict"] == Verdict.PASS for entry in entries)
    return TextTable(
        words("Matrix {}", name),
        (words("Case"), words("Value"), words("Seed"), words("Verdict"), words("Result")),
        rows,
        words("{} of {} passed.", passed, len(entries)),
        frozenset(i for i, entry in enumerate(entries) if entry["verdict"] != Verdict.PASS),
    )


def _faults(entries: list[Json], words: Words) -> TextTable:
    rows = [
        (
            f"{entry['protocol']} {entry['case']}",
            f"{entry['name']}: {', '.join(entry['injected'])}",
            *_outcome(entry, words),
            ", ".join(sorted({code for run in entry["runs"] for code in run["dtcs"] or ()})),
        )
        for entry in entries
    ]
    passed = sum(entry["verdict"] == Verdict.PASS for entry in entries)
    return TextTable(
        words("Injected faults"),
        (words("Case"), words("Faults"), words("Verdict"), words("Result"), "DTC"),
        rows,
        words("{} of {} passed.", passed, len(entries)),
        frozenset(i for i, entry in enumerate(entries) if entry["verdict"] != Verdict.PASS),
    )


def _outcome(series: Json, words: Words) -> tuple[str, str]:
    """Its verdict, and why: the run with that verdict that came nearest to its limit."""
    runs = [run_from_json(_BLANK_RUN | run) for run in series["runs"]]
    alike = [run for run in runs if run.verdict == series["verdict"]]
    why = nearest_to_limit(alike, words) if series["verdict"] == Verdict.PASS else ""
    why = why or (run_reason(alike[-1], words) if alike else "")
    verdict = marked(series["verdict"], words)
    if any(run.marginal for run in alike):
        verdict += f" {marked('marginal', words)}"
    return verdict, why


def _study(study: Json, words: Words) -> TextTable:
    cases, total = study["cases"], study["total"]
    rows = [
        (
            case["id"],
            words("{} of {}", case["earned"], case["decided"]),
            words("not measured") if case["chance"] is None else _percent(case["chance"]),
            " … ".join(map(_percent, case["interval"] or ())),
            ", ".join(f"{name} ±{width:g}" for name, width in case["tolerances"].items()),
        )
        for case in cases
    ]
    scored = study.get("max_points") != 0
    earned = words("Draws that earned the points") if scored else words("Draws that passed")
    headings = (words("Case"), earned, words("Chance"))
    interval = words("{} confidence interval", _percent(study["confidence"]))
    spread = words("No draw was scored to its end.") if scored else ""
    if total:
        counts = words(", ").join(
            words("{} points in {}", number(count["points"]), count["draws"])
            for count in total["counts"]
        )
        mean = number(total["mean"], ".2f")
        spread = words("The total of {} draws: {}. Its mean is {}.", total["draws"], counts, mean)
    return TextTable(
        words("Tolerance study {}: {}", study["name"], study["protocol"]),
        (*headings, interval, words("Tolerance")),
        rows,
        spread,
        frozenset(index for index, case in enumerate(cases) if case["chance"] != 1),
    )


def _percent(share: float) -> str:
    return f"{round(100 * share, 1):g} %"
