"""Results folders made from formula traces, and the reports read back as their readers do."""

from html.parser import HTMLParser
from xml.etree import ElementTree

from openpyxl import load_workbook

from evaluation import Settings, judge
from evaluation.protocols.lane import LANE
from hil.base.files import atomic
from hil.bench.loop.recording import Recording, TimingHealth, Traffic
from hil.report import write_reports
from hil.results.folder import ResultsFolder
from hil.results.run_folder import DrivenRun, write_run

TIMING = TimingHealth(900, 2, 0.0001, 0.0004, 0.003, 0.0005, 0.001, 0.0002, 80.0)


def make_folder(path, runs, beside=None, protocol=LANE, settings=None, bench=None, **campaign):
    """`runs` maps a case to traces, or to (trace, keywords of its Recording)."""
    settings = protocol.resolve(settings or Settings())
    described = {
        "cases": list(runs),
        "settings": settings.values,
        "declared": settings.declared,
        "declared_by": settings.declared_by,
    }
    wired = {"name": "rack", "path": "rack.yaml", "set": [], "files": {}, **(bench or {})}
    usual = {"clock": "realtime", "rig": None, "timing": {"retries": 3}}
    wired["resolved"] = usual | wired.get("resolved", {})
    folder = ResultsFolder.create(
        path,
        {
            "started": "2025-03-04T18:00:00+08:00",
            "seed": 1,
            "protocols": {protocol.id: described},
            "bench": wired,
            "versions": {"adas-hil": "0.1.0"},
            "named": [],
            "every_run": False,
            "repeats": 0,
            "experiments": {},
            **campaign,
        },
    )
    for case, driven in runs.items():
        for number, run in enumerate(driven, 1):
            trace, extra = run if isinstance(run, tuple) else (run, {})
            recording = Recording(trace, Traffic(), 1.7e9, TIMING, **extra)
            result = judge(protocol.case(case), trace, settings)
            result = recording.fault.overrule(result) if recording.fault else result
            write_run(
                folder.path / "runs" / protocol.id / case / str(number),
                DrivenRun(protocol.id, case, number, number, recording, result),
            )
    atomic.write_json(path / "result.json", {"format": 1, "protocols": [], **(beside or {})})
    return path


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self._texts = [], []
        self.feed(markup)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self._texts.append(data)

    def count(self, wanted):
        return sum(tag == wanted for tag, _ in self.tags)

    def paths(self, style):
        return [a["d"] for tag, a in self.tags if tag == "path" and a.get("class") == style]

    def between(self, heading, following):
        return self.text.rpartition(heading)[2].partition(following)[0]


class Reports:
    def __init__(self, source, lang="en", out=None):
        page, junit, book = write_reports(source, lang, out)
        self.folder = page.parent
        self.page = Page(page.read_text(encoding="utf-8"))
        self.junit = ElementTree.parse(junit).getroot()
        self.book = load_workbook(book)

    def outcomes(self):
        """Each JUnit test's failure, error or skip; None for a pass."""
        return {
            test.get("name"): next((c.tag for c in test if c.tag != "system-out"), None)
            for test in self.junit.iter("testcase")
        }

    def rows(self, sheet):
        return list(self.book[sheet].values)
