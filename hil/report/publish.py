"""Putting the three reports on disk."""

from pathlib import Path

from hil.base.errors import InputError
from hil.base.files import atomic
from hil.report.content import Report
from hil.report.junit import junit_xml
from hil.report.page import report_page
from hil.report.words import words_in
from hil.report.workbook import score_workbook


def publish(report: Report, lang: str, out: Path | None) -> list[Path]:
    words, source = words_in(lang), report.path
    out = Path(out or (source if source.is_dir() else source.with_name(f"{source.stem}-report")))
    contents = {
        out / "report.html": report_page(report, words).encode(),
        out / "junit.xml": junit_xml(report),
        out / "score.xlsx": score_workbook(report, words),
    }
    for path, content in contents.items():
        write_whole(path, content)
    return list(contents)


def write_whole(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(path, content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open, or give "
            "--out another place to write in."
        ) from None
