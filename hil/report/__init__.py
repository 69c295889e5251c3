"""The reports of a results folder or a session file: a page, JUnit XML and a score sheet."""

from pathlib import Path

__all__ = ["write_reports"]


def write_reports(path: Path, lang: str = "en", out: Path | None = None) -> list[Path]:
    """Write `report.html`, `junit.xml` and `score.xlsx`, each whole or not at all.

    They go into `out`, or else into the results folder, or `NAME-report` beside a session file.
    """
    # Imported here, so that drawing a chart loads neither the sources nor the spreadsheet library.
    from hil.report.publish import gather_or_withdraw, publish

    return publish(gather_or_withdraw(Path(path), out), lang, out)
