"""The reports of a results folder or a session file: a page, JUnit XML and a score sheet."""

from pathlib import Path

from hil.files import atomic
from hil.sources import open_source

__all__ = ["write_reports"]


def write_reports(path: Path, lang: str = "en") -> list[Path]:
    """Write `report.html`, `junit.xml` and `score.xlsx`, each whole or not at all."""
    from xml.etree import ElementTree

    from jinja2 import Environment, PackageLoader
    from openpyxl import Workbook

    results = open_source(path).score()
    out = path if path.is_dir() else path.parent
    pages = Environment(loader=PackageLoader(__name__), autoescape=True)
    page = pages.get_template("report.html").render(results=results, lang=lang)
    atomic.write_text(out / "report.html", page)
    suites, book = ElementTree.Element("testsuites"), Workbook()
    tags = {"fail": "failure", "error": "error", "invalid": "error", "incomplete": "skipped"}
    for result in results:
        suite = ElementTree.SubElement(suites, "testsuite", name=result.id)
        for case in result.cases:
            test = ElementTree.SubElement(suite, "testcase", classname=result.id, name=case.id)
            if case.verdict in tags:
                ElementTree.SubElement(test, tags[case.verdict], message=case.reason)
            book.active.append([result.id, case.id, case.verdict.value, case.points])
    atomic.write_text(out / "junit.xml", ElementTree.tostring(suites, "unicode"))
    book.save(out / ".score.xlsx")
    atomic.publish(out / ".score.xlsx", out / "score.xlsx")
    return [out / name for name in ("report.html", "junit.xml", "score.xlsx")]
