"""What goes wrong on a bus, and may be no more than an ECU that is not there to acknowledge."""

import errno
import re
from dataclasses import dataclass, field
from enum import Enum

from hil.base.errors import BenchError
from hil.devices.canbus.frames import Frame

#: The drivers share no error type for it, so their words must do.
_FULL = re.compile(r"\bfull\b|_FULL\b|no buffer space|overflow|time(d )?out", re.IGNORECASE)


class Symptom(Enum):
    """Each value says it in a list of what a bus showed."""

    FULL_QUEUE = "a full send queue"
    ERROR_FRAMES = "error frames"
    RECEIVE_ERROR = "receive errors"
    SEND_ERROR = "send errors"
    #: On SocketCAN also the frames of an earlier connection, which have waited in the queue.
    OTHER_SENDER = "another sender of the bench's messages"
    CLOSED = "an adapter that does not open"

    @property
    def of_lone_node(self) -> bool:
        """Whether a good adapter shows it when no other node acknowledges."""
        return self in (Symptom.FULL_QUEUE, Symptom.ERROR_FRAMES, Symptom.RECEIVE_ERROR)


class BusTrouble(BenchError):
    """It ends a run, but is tolerated while the ECU powers up."""

    def __init__(self, message: str, bus: str, symptom: Symptom) -> None:
        super().__init__(message)
        self.bus, self.symptom = bus, symptom

    @classmethod
    def error_frames(cls, bus: str, count: int) -> "BusTrouble":
        return cls(
            f"the bus {bus} has error frames ({count}). Check its bit rate, termination and "
            "wiring, and that the ECU has power.",
            bus,
            Symptom.ERROR_FRAMES,
        )

    @classmethod
    def of_sending(cls, bus: str, error: BaseException) -> "BusTrouble":
        return cls(
            f"the bus {bus} cannot send: {in_brief(error)}. Check that the adapter is plugged in, "
            "that another node acknowledges, and the bus load.",
            bus,
            Symptom.FULL_QUEUE if _is_full_queue(error) else Symptom.SEND_ERROR,
        )

    @classmethod
    def of_receiving(cls, bus: str, error: BaseException) -> "BusTrouble":
        return cls(
            f"the bus {bus} stopped receiving: {in_brief(error)}. Check the adapter and its cable.",
            bus,
            Symptom.RECEIVE_ERROR,
        )


@dataclass(slots=True)
class Mishaps:
    """Of one tick."""

    troubles: list[BusTrouble] = field(default_factory=list)
    unsent: list[Frame] = field(default_factory=list)
    retried: set[str] = field(default_factory=set)  # the buses whose queues were full at first
    delay: int = 0  # ns for which that, or too long a sleep, held the frames up


def in_brief(error: BaseException) -> str:
    """One line, even if a driver puts a traceback in its message or hides the cause behind it."""
    text, cause = _first_line(error), _first_line(error.__cause__ or error)
    return text if cause in text else f"{text} ({cause})"


def _first_line(error: BaseException) -> str:
    return str(error).split("Traceback")[0].strip().split("\n")[0].rstrip(".") or repr(error)


def _is_full_queue(error: BaseException | None) -> bool:
    while error:
        if getattr(error, "errno", None) == errno.ENOBUFS or _FULL.search(str(error)):
            return True
        error = error.__cause__
    return False
