"""Putting the three reports on disk."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hil.base.errors import BenchError, InputError
from hil.base.files import atomic
from hil.report.content import Report, gather
from hil.report.junit import junit_xml
from hil.report.page import report_page
from hil.report.words import words_in
from hil.report.workbook import score_workbook
from hil.results.folder import CAMPAIGN, JUNIT, PAGE, REPORTS, WORKBOOK
from hil.results.ledger import LEDGER

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class NoRoom(InputError):
    """The place was right, and the machine could not finish what was asked."""

    exit_status = BenchError.exit_status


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
    # An earlier report must not stay beside newer ones, or in place of one that cannot be written.
    for path in (out / name for name in (JUNIT, PAGE, WORKBOOK)):
        with _writing(path):
            if path.is_file():
                path.unlink()
    with _writing(out / WORKBOOK):  # its library works in temporary files
        workbook = score_workbook(report, words)
    write_whole(out / PAGE, report_page(report, words).encode())
    write_whole(out / WORKBOOK, workbook)
    write_whole(out / JUNIT, junit_xml(report))  # last, since a CI server takes it for success
    return [out / name for name in REPORTS]


def write_whole(path: Path, content: bytes) -> None:
    """The file appears whole or not at all."""
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_bytes(path, content)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in _NO_ROOM
        raise (NoRoom if full else InputError)(
            f"{path} cannot be written: {error.strerror}. "
            f"{'Make room' if full else 'Close it if it is open'}, or give --out another place."
        ) from None
