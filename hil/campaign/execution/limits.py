"""When a campaign must start no further run."""

import re
import shutil
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE

RESERVE = 200 * MEGABYTE  # for the runs under way, the results and the reports


def parse_until(text: str, now: datetime) -> datetime:
    """`07:00` is the next time that the clock shows it. A date may stand before it."""
    try:
        if match := re.fullmatch(r"(\d{1,2}):(\d\d)(?::(\d\d))?", text.strip()):
            hour, minute, second = (int(part or 0) for part in match.groups())
            moment = datetime.combine(now.date(), time(hour, minute, second))
            return moment if moment > now else moment + timedelta(days=1)
        moment = datetime.fromisoformat(text.strip()).astimezone().replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise InputError(f'--until {text}: write it as 07:00 or "2030-01-31 07:00".') from None
    if moment <= now:
        raise InputError(f"--until {text}: that has passed. Give a later time.")
    return moment


@dataclass(frozen=True)
class Limits:
    folder: Path
    until: datetime | None = None

    def reached(self, run_seconds: float) -> str:
        """Why a run that may take so long must not start, or nothing."""
        if self.until and datetime.now() + timedelta(seconds=run_seconds) >= self.until:
            return f"the next run would not end by {self.until:%H:%M}"
        try:
            free = shutil.disk_usage(self.folder).free
        except OSError as error:
            return f"{self.folder}: {error.strerror}"
        if free < RESERVE:
            return f"only {free / MEGABYTE:.0f} MB are free on the disk"
        return ""
