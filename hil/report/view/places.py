"""Where a page goes. That is never into a run's folder, which stays as it was written."""

import re
from collections.abc import Sequence
from pathlib import Path

from hil.analysis.one_run import OneRun
from hil.base.errors import InputError
from hil.report.view.run import ViewedRun
from hil.results.folder import CAMPAIGN, JUNIT, PAGE, REPLAY, RUNS
from hil.results.run_folder import refuse_run_folder

VIEWS = "views"
_SUFFIXES = (".html", ".htm")


def page_name(*parts: str) -> str:
    """Of a run in `views`, from its folder's path in the results folder."""
    return re.sub(r"[^\w.@+=-]", "-", "_".join(parts[parts[0] == RUNS :])) + ".html"


def page_path(opened: Sequence[OneRun], runs: Sequence[ViewedRun], out: Path | None) -> Path:
    """`out` is a page or a folder. By default it is `views`, beside the first run's report."""
    first = opened[0]
    parts = _parts(first, runs[0])
    for other, run in zip(opened[1:], runs[1:], strict=True):
        parts += ("with", (other.root or other.path.resolve()).stem, str(run.number))
    if out is None:
        if first.stored:
            return _from_here((first.root or first.path.resolve().parent) / VIEWS) / page_name(
                *parts
            )
        return first.path.with_name(f"{first.path.stem}-report") / VIEWS / page_name(*parts)
    refuse_run_folder(out)
    if out.suffix.lower() in _SUFFIXES:
        beside = (out.resolve().parent / name for name in (CAMPAIGN, REPLAY, JUNIT))
        if out.resolve().name == PAGE and any(path.exists() for path in beside):
            raise InputError(f"--out {out}: that is the campaign's report. Choose another name.")
        return out
    if out.suffix and not out.is_dir():
        raise InputError(f"--out {out}: a page's name ends in .html. Give that, or a folder.")
    return out / page_name(*parts)


def _parts(opened: OneRun, run: ViewedRun) -> tuple[str, ...]:
    if opened.root:
        return opened.path.resolve().relative_to(opened.root).parts
    return (run.case, str(run.number))


def _from_here(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
