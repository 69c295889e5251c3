"""`junit.xml`: a suite a protocol and a test a case, red whenever the exit status is not 0."""

from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from evaluation.grids import round_points
from evaluation.results import CaseResult, Verdict
from hil.base.printable import printable
from hil.report.conditions import interruptions, limitations
from hil.report.content import Part, Report
from hil.report.totals import Counts
from hil.report.words import words_in
from hil.results.folder import RUNS

_TAGS = {
    Verdict.FAIL: "failure",
    Verdict.ERROR: "error",
    Verdict.INVALID: "error",
    Verdict.INCOMPLETE: "skipped",
}


def junit_xml(report: Report) -> bytes:
    root, undone = Element("testsuites", name="adas-hil"), set(report.beside.get("undone", ()))
    for part in report.parts:
        suite = SubElement(root, "testsuite", name=part.result.id)
        properties = SubElement(suite, "properties")
        for name, value in _properties(report, part):
            SubElement(properties, "property", name=name, value=_text(value))
        for case in part.result.cases:
            _add_case(suite, case, f"{RUNS}/{part.result.id}/{case.id}" in undone)
        _count(suite, ("failure", "error", "skipped"))
    _add_campaign(root, report)
    _count(root, ("failure", "error"))
    for element in root.iter():
        element.text = element.text and printable(element.text)
        element.attrib = {key: printable(value) for key, value in element.attrib.items()}
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"


def _add_campaign(root: Element, report: Report) -> None:
    """What went wrong outside the scored cases, if anything did."""
    suite = Element("testsuite", name="campaign")
    for reason in interruptions(report, words_in("en")):
        _add_test(suite, "finished", 0, "error", "stopped", reason)
    for folder, reason in report.other_incidents:
        _add_test(suite, folder, 0, "failure", "incident", reason)
    if len(suite):
        _count(suite, ("failure", "error", "skipped"))
        root.append(suite)


def _add_test(
    suite: Element, name: str, seconds: float, tag: str | None, kind: str, message: str
) -> Element:
    test = SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=name, time=f"{seconds:.3f}"
    )
    if tag:
        typed = {} if tag == "skipped" else {"type": kind}
        SubElement(test, tag, typed, message=message).text = message
    return test


def _add_case(suite: Element, case: CaseResult, undone: bool) -> None:
    add = partial(_add_test, suite)
    tag = _TAGS.get(case.verdict)
    # A campaign that was cut short must not look green.
    if tag == "skipped" and undone:
        tag = "error"
    test = add(case.id, sum(run.duration for run in case.runs), tag, case.verdict, case.reason)
    points = f", {case.points:g} of {case.max_points:g} points" if case.max_points else ""
    colour = f", {case.colour}" if case.colour else ""
    lines = [f"{case.verdict}{colour}{points}: {case.reason}"]
    for number, run in enumerate(case.runs, 1):
        marginal = ", marginal" if run.marginal else ""
        lines.append(f"run {number}, {run.verdict}{marginal}: {run.reason}")
        if run.incidents:
            add(f"{case.id} run {number}", 0, "failure", "incident", "; ".join(run.incidents))
        elif run.verdict is Verdict.FAIL and case.verdict is not Verdict.FAIL:
            add(f"{case.id} run {number}", 0, "failure", run.verdict, run.reason)
    SubElement(test, "system-out").text = "\n".join(lines)


def _properties(report: Report, part: Part) -> Iterator[tuple[str, object]]:
    result = part.result
    for judged in result.clauses:
        yield f"clause.{judged.clause.number}", judged.standing.value
    if result.max_points:
        for name in ("points", "max_points", "open_points", "complete", "grade"):
            yield name, getattr(result, name)
    else:
        yield from Counts.of(result.cases)._asdict().items()
        yield "complete", result.complete
    for scored in result.grids:
        for each in scored.ranges:
            yield f"points.{scored.grid.id}.{each.range}", round_points(each.points)
    yield "notes", " ".join((*result.notes, *limitations(report, words_in("en"))))
    for label, text in ((report.campaign or {}).get("ecu") or {}).items():
        yield f"ecu.{label}", text
    for item in result.declared:
        yield f"declared.{item.declaration.name}", item.value
    for name, value in result.settings.values.items():
        yield f"settings.{name}", value


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ",".join(value)
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _count(element: Element, tags: tuple[str, ...]) -> None:
    tests = list(element.iter("testcase"))
    element.set("tests", str(len(tests)))
    for tag in tags:
        element.set(tag if tag == "skipped" else f"{tag}s", str(len(list(element.iter(tag)))))
    element.set("time", f"{sum(float(test.attrib['time']) for test in tests):.3f}")
