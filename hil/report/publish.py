"""Putting the three reports on disk, and the pages of the runs that need attention."""

from contextlib import suppress
from pathlib import Path

from hil.base.errors import InputError
from hil.report.content import Report, gather
from hil.report.findings import findings
from hil.report.junit import junit_xml
from hil.report.page import report_page
from hil.report.view.attention import Views, remove_linked_pages
from hil.report.words import words_in
from hil.report.workbook import score_workbook
from hil.report.writing import write_whole, writing
from hil.results.folder import CAMPAIGN, JUNIT, PAGE, REPORTS, WORKBOOK
from hil.results.ledger import LEDGER
from hil.results.run_folder import refuse_run_folder


def folder_for(source: Path, out: Path | None) -> Path:
    return Path(out or (source if source.is_dir() else source.with_name(f"{source.stem}-report")))


def gather_or_withdraw(source: Path, out: Path | None) -> Report:
    """If the source is refused, an earlier `junit.xml` goes: a CI server would take it for today's.

    The page and the workbook stay, since they may be all that is left to read.
    """
    try:
        return gather(source)
    except InputError:
        # Any other folder's junit.xml is not ours.
        if source.is_file() or any((source / name).exists() for name in (CAMPAIGN, LEDGER)):
            with suppress(OSError):
                (folder_for(source, out) / JUNIT).unlink()
        raise


def publish(report: Report, lang: str, out: Path | None) -> list[Path]:
    words, out = words_in(lang), folder_for(report.path, out)
    refuse_run_folder(out)
    remove_linked_pages(report, out)
    # An earlier report must not stay beside newer ones, or in place of one that cannot be written.
    for path in (out / name for name in (JUNIT, PAGE, WORKBOOK)):
        with writing(path):
            if path.is_file():
                path.unlink()
    with writing(out / WORKBOOK):  # its library works in temporary files
        workbook = score_workbook(report, words)
    views = Views(report, findings(report, words))
    write_whole(out / PAGE, report_page(report, words, views).encode())
    write_whole(out / WORKBOOK, workbook)
    write_whole(out / JUNIT, junit_xml(report))  # last, since a CI server takes it for success
    # The runs' pages come after the reports, so that they cannot take their room on the disk.
    if not views.write(out, lang):
        with suppress(InputError):
            write_whole(out / PAGE, report_page(report, words, views).encode())
    return [out / name for name in REPORTS]
