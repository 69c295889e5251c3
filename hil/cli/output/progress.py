"""A campaign's progress on standard error: a bar on a terminal, a line a run elsewhere."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from hil.base.printable import one_line
from hil.campaign.execution.runner import Progress
from hil.cli.output.terminal import mark, terminal

#: A terminal that has gone away is no reason to lose the night. Rich exits on a broken pipe.
_GONE = (OSError, SystemExit)


class _Warnings(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__(logging.WARNING)
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(*_GONE):
            self._console.print(record.getMessage(), soft_wrap=True)
            if record.exc_info:
                trace = logging.Formatter().formatException(record.exc_info)
                self._console.print(Text(trace), soft_wrap=True)


@contextmanager
def show_progress() -> Iterator[Callable[[Progress], None]]:
    """It draws only when a run starts or ends, so it cannot disturb a live one."""
    console = terminal(stderr=True)
    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TextColumn("{task.fields[left]}"),
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    )

    def report(progress: Progress) -> None:
        status, left = progress.status, progress.status.seconds_left
        with suppress(*_GONE):
            if progress.finished:
                turn, result = progress.finished
                if not (console.is_terminal and result.valid):
                    line = (
                        f"{_name(turn.path)}: ",
                        mark(result.verdict),
                        f", {one_line(result.reason)}",
                    )
                    console.print(Text.assemble(*line), soft_wrap=True)
            bar.update(
                task,
                description=status.reason or next(map(_name, status.current), status.state),
                completed=status.runs_done,
                total=status.runs_expected,
                left=f"about {timedelta(seconds=round(left))} left" if left else "",
                refresh=True,
            )

    task = bar.add_task("connecting", total=None, left="")
    warnings, logger = _Warnings(console), logging.getLogger("hil")
    logger.addHandler(warnings)
    bar.start()
    try:
        yield report
    finally:
        logger.removeHandler(warnings)
        with suppress(*_GONE):
            bar.stop()


def _name(path: str) -> str:
    *series, number = path.removeprefix("runs/").split("/")
    return f"{' '.join(series)} run {number}"
