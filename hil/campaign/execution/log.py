"""A campaign's log file, and its status for those who watch."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from hil.base.printable import one_line, printable
from hil.campaign.execution.control import State, Status, write_status

LOG = "campaign.log"


class _Line(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return one_line(super().formatMessage(record))


class CampaignLog(logging.Handler):
    def __init__(self, folder: Path) -> None:
        super().__init__(logging.INFO)
        self.setFormatter(_Line("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
        self.status = Status(State.RUNNING)
        self._folder = folder
        self._events: deque[str] = deque(maxlen=100)

    def emit(self, record: logging.LogRecord) -> None:
        self._events.append(line := printable(self.format(record)))
        with suppress(OSError), (self._folder / LOG).open("ab") as file:
            file.write(f"{line}\n".encode(errors="backslashreplace"))

    def show(self, status: Status) -> None:
        self.status = status
        write_status(self._folder, replace(status, events=list(self._events)))

    def enter(self, state: State, reason: str, unsafe: str = "") -> None:
        """A state in which no run is under way."""
        expected = self.status.runs_expected if reason else self.status.runs_done
        self.show(Status(state, reason, (), self.status.runs_done, expected, unsafe=unsafe))


@contextmanager
def open_log(folder: Path) -> Iterator[CampaignLog]:
    campaign_log, logger = CampaignLog(folder), logging.getLogger("hil")
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(campaign_log)
    try:
        yield campaign_log
    finally:
        logger.removeHandler(campaign_log)
        logger.setLevel(level)
