"""Under what conditions a score was reached, as small tables for the page and the workbook."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from statistics import median

from evaluation.results import Measurement, ProtocolResult
from evaluation.settings import Declarer, Value
from hil.bench.loop.recording import TimingHealth
from hil.report.clauses import clause_counts
from hil.report.content import Part, Report, flattened
from hil.report.quantities import LINE_DELAYS, number, shown_unit
from hil.report.score_table import declared_value
from hil.report.table import TextTable
from hil.report.totals import counted
from hil.report.words import Words
from hil.results.documents import Json


def limitations(report: Report, words: Words) -> list[str]:
    """What the score must not be taken for."""
    said = interruptions(report, words)
    if any(result.max_points and not result.grids for result in report.results):
        said.append(words("This is not an official IVISTA rating."))
    if any(result.grids for result in report.results):
        said.append(words("This is not a Euro NCAP rating, and not qualified virtual testing."))
        said.append(words("Robustness, verification tests and driver acceptance are not scored."))
    if any(result.clauses for result in report.results):
        said.append(words("This is not a type approval."))
    if lost := report.beside.get("lost_files"):
        said.append(words("These runs count, but lack a file: {}", _paths(lost, words)))
    if releases := report.beside.get("releases"):
        counts = (words("{} by {}", each["runs"], each["release"]) for each in releases)
        said.append(words("Runs of several releases of adas-hil: {}", words("; ").join(counts)))
    changed = {
        setting.name
        for part in report.parts
        for setting in part.protocol.settings
        if part.result.settings[setting] != setting.default
    }
    if changed:
        said.append(words("Changed from their defaults: {}", ", ".join(sorted(changed))))
    if report.campaign is None:
        return said
    bench = report.campaign["bench"]
    if bench["resolved"].get("rig") is not None:
        said.append(words("These runs were on the virtual rig. They say nothing of a real ECU."))
    said.append(words("Each ± covers the measuring only, and not the error of the vehicle model."))
    if not bench.get("calibration"):
        said.append(words("The vehicle model is not calibrated against track recordings."))
    elif len(fitted := bench["calibration"].get("fitted", ())) == 1:
        said.append(words("Of the vehicle model, only this is calibrated: {}", words.name(*fitted)))
    declared = (item for result in report.results for item in result.declared)
    if any(item.by is Declarer.VIRTUAL_VEHICLE and item.value is not None for item in declared):
        said.append(words("Some declarations are samples of the virtual vehicle."))
    return said


def interruptions(report: Report, words: Words) -> list[str]:
    """Why a campaign did not do all that was asked of it, or did not end in order."""
    said = []
    if unsafe := report.beside.get("unsafe"):
        said.append(words("The bench may not be safe: {}", words.sentence(unsafe)))
    if stopped := report.beside.get("stopped"):
        said.append(words("The campaign stopped early: {}", words.sentence(stopped)))
    elif undone := report.beside.get("undone"):
        said.append(words("Left without a result: {}", _first(undone, ", ")))
    if missing := report.beside.get("missing"):
        said.append(words("Missing or damaged: {}", _paths(missing, words)))
    return said


def _paths(entries: Sequence[Mapping[str, str]], words: Words) -> str:
    said = [f"{each['path']} ({words.sentence(each['reason'])})" for each in entries[:11]]
    return _first(said, words("; "))


def _first(names: Sequence[str], joint: str) -> str:
    return joint.join(names[:10]) + "…" * (len(names) > 10)


def standing(result: ProtocolResult, words: Words) -> str:
    """Whether the score is final, and its grade if it has one."""
    if result.clauses:
        return clause_counts(result, words)
    if not result.max_points:
        return counted(result.cases, words)
    if not result.complete:
        return words("Incomplete: {} points still open", number(result.open_points))
    if result.grade is None:
        return words("Complete")
    return words("Grade: {}", words.name(result.grade))


def bench_tables(report: Report, words: Words) -> list[TextTable]:
    return [
        _identity(report, words),
        _origin(report, words),
        _line_delays(report, words),
        *([_timing(report, words), _messages(report, words)] if report.campaign else []),
    ]


def _identity(report: Report, words: Words) -> TextTable:
    read = (report.campaign or {}).get("ecu") or {}
    rows = [(words.name(label), str(text)) for label, text in read.items()]
    return TextTable(words("ECU identity"), (), rows, "" if rows else words("not read"))


def _origin(report: Report, words: Words) -> TextTable:
    campaign = report.campaign
    if campaign is None:
        return TextTable(words("Track data"), (), [(words("File"), report.name)])
    bench, resolved = campaign["bench"], campaign["bench"]["resolved"]
    rig, calibration = resolved.get("rig") or {}, bench.get("calibration")
    model = words("calibrated: {}", calibration["file"]) if calibration else words("not calibrated")
    rows = [
        (words("Bench"), bench["name"]),
        (words("Clock"), words.name(resolved["clock"])),
        (words("Started"), campaign["started"].replace("T", " ")),
        (words("Seed"), str(campaign["seed"])),
        (words("Damaged runs, kept aside"), ", ".join(report.beside.get("damaged", ()))),
        (words("Vehicle model"), model),
        (words("Defects planted in the virtual ECU"), ", ".join(rig.get("defects", ()))),
        (words("Tuning of the virtual ECU"), ", ".join(flattened(rig.get("tuning", {})))),
        *_software(campaign, words),
    ]
    return TextTable(words("Bench"), (), [row for row in rows if row[1]])


def _software(campaign: Json, words: Words) -> Iterator[tuple[str, str]]:
    """The versions and files with which it began, and then those of each upgrade."""
    upgrades, listed = campaign.get("upgrades", []), set[str]()
    versions = [*(each["from"] for each in upgrades), campaign["versions"]]
    for stage, own in zip([campaign["bench"], *upgrades], versions, strict=True):
        if "at" in stage:
            yield words("Resumed after an upgrade"), stage["at"].replace("T", " ")
        yield words("Software"), ", ".join(f"{name} {version}" for name, version in own.items())
        for path, sha256 in stage["files"].items():
            if sha256 not in listed:
                # A Windows path splits at either kind of slash, wherever the results were written.
                yield PureWindowsPath(path).name, f"SHA-256 {sha256[:16]}…"
        listed.update(stage["files"].values())


def _line_delays(report: Report, words: Words) -> TextTable:
    delays: dict[str, list[Measurement]] = defaultdict(list)
    for _, _, run in report.runs():
        for name, measurement in run.result.measurements.items():
            if name in LINE_DELAYS:
                delays[LINE_DELAYS[name]].append(measurement)
    rows = [
        (
            words.name(flag),
            str(len(found)),
            *(_ms(pick([m.value for m in found])) for pick in (min, median, max)),
            f"±{_ms(max(m.uncertainty for m in found))}",
        )
        for flag, found in delays.items()
    ]
    headings = (words("Line"), words("Runs"), words("Least"), words("Median"), words("Most"))
    note = "" if rows else words("No warning was seen both on CAN and on a line.")
    return TextTable(words("CAN-to-line delays"), (*headings, words("Uncertainty")), rows, note)


def _timing(report: Report, words: Words) -> TextTable:
    timings = [run.source.stored.timing for _, _, run in report.runs() if run.source.stored]
    note = words("Times are those of the worst run.") if timings else words("not measured")
    if timings and report.campaign and report.campaign["bench"]["resolved"]["clock"] == "lockstep":
        note = words("In lockstep the clock waits for the ECU, so no tick can be late.")
    return TextTable(words("Timing health"), (), timing_rows(timings, words), note)


def _messages(report: Report, words: Words) -> TextTable:
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for _, _, run in report.runs():
        for message, counts in run.health.items():
            totals[message].update(counts)
    rows = [
        (
            message,
            f"{counts.pop('frames', 0):,}",
            words(", ").join(f"{words.name(fault)} × {n}" for fault, n in counts.items())
            or words("none"),
        )
        for message, counts in totals.items()
    ]
    return TextTable(
        words("The ECU's messages"),
        (words("Message"), words("Frames"), words("Faults")),
        rows,
        "" if rows else words("not measured"),
        frozenset(index for index, faults in enumerate(totals.values()) if faults),
    )


def timing_rows(timings: Sequence[TimingHealth], words: Words) -> list[tuple[str, str]]:
    """Ticks are summed, and each time is the worst of `timings`."""
    timings = [timing for timing in timings if timing.ticks]
    if not timings:
        return []

    def worst(*fields: str) -> str:
        return " / ".join(_ms(max(getattr(t, field) for t in timings)) for field in fields)

    ticks, missed = sum(t.ticks for t in timings), sum(t.missed_ticks for t in timings)
    lateness = worst("lateness_median", "lateness_p99", "lateness_max")
    rows = [
        (words("Missed ticks"), words("{} of {}", f"{missed:,}", f"{ticks:,}")),
        (words("Lateness (median / 99 % / most)"), lateness),
        (words("Work a tick (median / 99 %)"), worst("work_median", "work_p99")),
    ]
    if aligned := [t.daq_uncertainty for t in timings if t.daq_uncertainty is not None]:
        rows.append((words("DAQ clock alignment"), f"±{_ms(max(aligned))}"))
    if drifts := [t.daq_drift_ppm for t in timings if t.daq_drift_ppm is not None]:
        rows.append((words("DAQ clock drift"), f"{number(max(drifts, key=abs), '.0f')} ppm"))
    return rows


def settings_table(part: Part, words: Words) -> TextTable:
    """Those that were changed come first."""
    used = part.result.settings
    settings = sorted(part.protocol.settings, key=lambda s: used[s] == s.default)
    changed = sum(used[setting] != setting.default for setting in settings)

    def shown(value: Value, unit: str) -> str:
        if isinstance(value, bool):
            return words("yes") if value else words("no")
        return value if isinstance(value, str) else f"{number(value)} {shown_unit('', unit)[0]}"

    rows = [
        (
            s.name,
            shown(used[s], s.unit).rstrip(),
            words("changed from {}", shown(s.default, s.unit).rstrip()) if index < changed else "",
            words.name(s.kind),
            words.meaning(s.name, s.text),
        )
        for index, s in enumerate(settings)
    ]
    return TextTable(
        words("Rulings and assumed values"),
        (words("Setting"), words("Value"), words("Change"), words("Kind"), words("Meaning")),
        rows,
        words("Rulings and assumed values are this tool's own, not the protocol's figures."),
        frozenset(range(changed)),
    )


def declarations_table(part: Part, words: Words) -> TextTable:
    rows = [
        (
            item.declaration.name,
            declared_value(item, words),
            "" if item.value is None else words.name(item.by),
            item.declaration.clause,
            words.meaning(item.declaration.name, item.declaration.text),
        )
        for item in part.result.declared
    ]
    headings = (words("Item"), words("Value"), words("Source"), words("Clause"), words("Meaning"))
    return TextTable(words("Declarations"), headings, rows, "" if rows else words("none"))


def _ms(seconds: float) -> str:
    return f"{number(seconds * 1e3, '.2f')} ms"
