"""A campaign's progress on standard error: a bar on a terminal, a line a run elsewhere."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.text import Text

from hil.campaign.runner import Progress
from hil.cli.output import mark, terminal


@contextmanager
def show_progress() -> Iterator[Callable[[Progress], None]]:
    """It draws only between runs, so it cannot disturb a live one."""
    console = terminal(stderr=True)
    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    )

    def report(progress: Progress) -> None:
        name = f"{progress.protocol} {progress.case} run {progress.number}"
        result = progress.result
        if result and not (console.is_terminal and result.valid):
            console.print(
                Text.assemble(f"{name}: ", mark(result.verdict), f", {result.reason}"),
                soft_wrap=True,
            )
        bar.update(
            task,
            description=name,
            completed=progress.cases_done,
            total=progress.cases,
            refresh=True,
        )

    task = bar.add_task("connecting", total=None)
    with bar:
        yield report
