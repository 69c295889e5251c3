"""What a campaign will do and what it found, on standard output."""

from datetime import timedelta

from rich.text import Text

from evaluation.results import Verdict
from hil.base.files.text import MEGABYTE
from hil.campaign.execution.lifecycle import CampaignResult
from hil.campaign.experiments.kinds import KINDS
from hil.campaign.planning.variation import spell
from hil.cli.output.terminal import mark, print_json, print_table, show_results, terminal
from hil.results.documents import Json, result_json


def show_forecast(forecast: Json, as_json: bool) -> None:
    if as_json:
        print_json(forecast)
        return
    rows = (
        (s["folder"], spell(s["values"]) if s["runs"] else "only if not credited", *_needs(s))
        for s in forecast["series"]
    )
    print_table("If every run passes", ("folder", "values", "runs", "time", "disk"), rows)
    terminal().print(Text("{} runs, about {} and {}".format(*_needs(forecast)), "bold"))


def show_campaign(findings: CampaignResult, as_json: bool) -> None:
    beside = findings.beside
    if as_json:
        print_json({**result_json(findings.protocols), **beside})
        return
    only_experiments = not beside.keys().isdisjoint(KINDS)
    scored = [p for p in findings.protocols if any(case.runs for case in p.cases)]
    show_results(scored if only_experiments else findings.protocols)
    print_table(
        "Matrix (not scored)",
        ("name", "case", "values", "seed", "verdict", "last run"),
        (
            (
                *(point["name"], point["case"], spell(point["values"]), str(point["seed"])),
                mark(Verdict(point["verdict"])),
                point["runs"][-1]["reason"] if point["runs"] else "",
            )
            for point in beside.get("matrix", ())
        ),
    )
    print_table(
        "Boundary search (not scored)",
        ("name", "case", "parameter", "finding"),
        ((s["name"], s["case"], s["parameter"], s["finding"]) for s in beside.get("search", ())),
    )
    for study in beside.get("study", ()):
        _show_study(study)
    print_table(
        "Injected faults (not scored)",
        ("name", "case", "verdict", "last run", "its DTCs"),
        (
            (
                *(entry["name"], entry["case"], mark(Verdict(entry["verdict"]))),
                *(last["reason"], ", ".join(last["dtcs"] or ())),
            )
            for entry in beside.get("faults", ())
            for last in entry["runs"][-1:]
        ),
    )
    print_table(
        "The ECU reset, fell silent or sent bad frames",
        ("run", "what happened"),
        ((incident["run"], incident["reason"]) for incident in beside.get("incidents", ())),
    )


def _show_study(study: Json) -> None:
    earned = "passed" if study.get("max_points") == 0 else "earned"
    print_table(
        f"Tolerance study {study['name']}, {study['protocol']} (not scored)",
        ("case", earned, "chance", f"{study['confidence']:.0%} interval", "varied"),
        (
            (
                case["id"],
                f"{case['earned']} of {case['decided']}",
                f"{case['chance']:.0%}" if case["decided"] else "",
                "{:.0%} to {:.0%}".format(*case["interval"]) if case["decided"] else "",
                ", ".join(f"{n} ±{w:g}" for n, w in case["tolerances"].items()) or "noise only",
            )
            for case in study["cases"]
        ),
    )
    if total := study["total"]:
        line = "total of {draws} draws: {min:g} to {max:g} points, mean {mean:.2f}"
        terminal().print(line.format(**total))


def _needs(part: Json) -> tuple[str, str, str]:
    duration = timedelta(seconds=round(part["seconds"]))
    return str(part["runs"]), str(duration), f"{part['bytes'] / MEGABYTE:.1f} MB"
