"""A run's own page: the scene from above, plots of any signal, and the frames."""

from collections.abc import Sequence
from pathlib import Path

from hil.report.view.browser import open_in_browser


def write_view(
    run: str | Path,
    other: str | Path | None = None,
    out: Path | None = None,
    lang: str = "en",
    dbc: Sequence[str] = (),
) -> Path:
    """Write the page of `run`, with `other` over it. Both are named as `open_run` takes them."""
    # Imported here, so that the console starts without the CAN libraries.
    from hil.analysis.one_run import open_run
    from hil.report.view.opening import viewed
    from hil.report.view.page import view_page
    from hil.report.view.places import page_path
    from hil.report.words import words_in
    from hil.report.writing import write_whole

    words = words_in(lang)
    opened = [open_run(each, dbc) for each in (run, other) if each is not None]
    first, *second = (viewed(each, words) for each in opened)
    path = page_path(opened, [first, *second], out)
    write_whole(path, view_page(first, second[0] if second else None, words).encode())
    return path


def show_run(run: str | Path, lang: str = "en") -> tuple[Path, bool]:
    """Write a run's page and open it. Returns its path, and whether a browser was started."""
    path = write_view(run, lang=lang)
    return path, open_in_browser(path)
