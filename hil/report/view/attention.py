"""The pages that go with a report: one for each run that needs attention, up to a number."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from evaluation.results import Verdict
from hil.base.errors import HilError
from hil.report.content import Report, ReportRun
from hil.report.findings import ReportFinding
from hil.report.view import write_view
from hil.report.view.places import VIEWS, page_name
from hil.results.folder import PAGE, RUNS
from hil.results.run_folder import RECORD

MOST_VIEWS = 20
_LINK = re.compile(rf'<a class="view" href="{VIEWS}/([^"]+)\.html"')


@dataclass(frozen=True)
class ViewLink:
    run: str  # as `hil view` takes it
    page: str  # from the report's folder
    number: str


def remove_linked_pages(report: Report, folder: Path) -> None:
    """An earlier report's pages go with it, and so do those of runs that a resume has replaced.

    One that may be all that is left of its run stays.
    """
    try:
        earlier = (folder / PAGE).read_text("utf-8", errors="replace")
    except OSError:
        earlier = ""
    names = {page_name(unquote(stem)) for stem in _LINK.findall(earlier)}
    if folder.resolve() == report.path.resolve():
        for place in report.beside.get("damaged", ()):  # such as damaged/runs_PROTOCOL_CASE_1.1
            names.add(page_name(Path(place).stem.removeprefix(f"{RUNS}_")))
        for each in (*report.beside.get("missing", ()), *report.beside.get("lost_files", ())):
            names.discard(page_name(*each["path"].split("/")))
    for name in names:
        with suppress(OSError):
            (folder / VIEWS / name).unlink()


class Views:
    """Every case gets its first page before any gets a second."""

    def __init__(
        self, report: Report, found: Sequence[ReportFinding], most: int | None = None
    ) -> None:
        most = MOST_VIEWS if most is None else most
        self._report, self.findings = report, found
        self._by_finding = {each: list(self._links(each)) for each in found}
        earlier, rank = Counter[object](), dict[ViewLink, tuple[int, int]]()
        for index, (finding, links) in enumerate(self._by_finding.items()):
            for link in (link for link in links if link not in rank):
                case = id(finding.case) if finding.case else finding.folder.rpartition("/")[0]
                rank[link] = earlier[case], index
                earlier[case] += 1
        self.left_out = max(len(rank) - most, 0)
        self.unwritten: dict[str, str] = {}  # why, by page
        self.links = sorted(rank, key=rank.__getitem__)[:most]

    def of_finding(self, finding: ReportFinding) -> list[ViewLink]:
        return [link for link in self._by_finding.get(finding, ()) if link in self.links]

    def of_run(self, case: str, run: ReportRun) -> list[ViewLink]:
        return [link for link in self._of_run(case, run) if link in self.links]

    def write(self, folder: Path, lang: str) -> bool:
        """Whether all were written. One that cannot be is no longer among `links`."""
        planned, self.links = self.links, []
        for link in planned:
            try:
                write_view(link.run, out=folder / link.page, lang=lang)
                self.links.append(link)
            except Exception as error:  # no fault in a drawing may cost the report
                self.unwritten[link.page] = (
                    str(error) if isinstance(error, HilError) else repr(error)
                )
        return self.links == planned

    def _links(self, finding: ReportFinding) -> Iterator[ViewLink]:
        if finding.run and finding.case:
            yield from self._of_run(finding.case.id, finding.run)
        elif finding.part and finding.case:
            counted = [run for run in finding.part.runs[finding.case.id] if run.result.counted]
            failed = [run for run in counted if run.result.verdict is Verdict.FAIL]
            for run in failed or counted:
                yield from self._of_run(finding.case.id, run)
        else:
            yield from self._of_folder(self._report.path / finding.folder)

    def _of_run(self, case: str, run: ReportRun) -> Iterator[ViewLink]:
        source = run.source
        if source.stored and not source.lost:
            yield from self._of_folder(source.path)
        elif source.in_session:
            name = f"{self._report.path}:{source.in_session}"
            page = page_name(case, str(source.in_session))
            yield ViewLink(name, f"{VIEWS}/{page}", str(run.number))

    def _of_folder(self, path: Path) -> Iterator[ViewLink]:
        if (path / RECORD).is_file():
            page = page_name(*path.relative_to(self._report.path).parts)
            yield ViewLink(str(path), f"{VIEWS}/{page}", path.name)
