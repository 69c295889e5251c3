"""Locks that the system holds for us, so that each dies with its process."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from hil.base.errors import BenchError
from hil.bench.config import BenchConfig
from hil.schema.bench.can import LINK_INTERFACE, BusSection
from hil.schema.bench.file import ClockKind


@contextmanager
def hold(path: Path, what: str, purpose: str, mode: int = 0o600) -> Iterator[None]:
    """Raises BenchError, saying who holds it, if someone does."""
    note = path.with_suffix(".holder")
    try:
        lock = FileLock(path, timeout=0, mode=mode, thread_local=False)
        lock.acquire()
    except Timeout:
        holder = "another process"
        with suppress(OSError):
            holder = note.read_text(encoding="utf-8", errors="replace")[:1000]
        raise BenchError(f"{what} is in use by {holder}. Wait for it, or stop it.") from None
    except OSError as error:
        raise BenchError(f"{what} cannot be locked: {path}: {error.strerror}.") from None
    try:
        with suppress(OSError):  # the lock holds without its note
            _leave_note(note, purpose, mode)
        yield
    finally:
        lock.release()


@contextmanager
def hold_bench(bench: BenchConfig, purpose: str) -> Iterator[None]:
    """Lock each thing that the bench is wired to, whichever file or user names it."""
    with ExitStack() as stack:
        for wire in sorted(_wires(bench)):
            path = lock_folder() / f"{hashlib.sha256(wire.encode()).hexdigest()[:24]}.lock"
            stack.enter_context(hold(path, f"the bench {bench.name} ({wire})", purpose, 0o666))
        yield


def private_rig(bench: BenchConfig) -> bool:
    """Whether each user of this bench starts a rig of their own, and so shares nothing."""
    return bool(bench.file.rig and bench.file.rig.embedded)


def _wires(bench: BenchConfig) -> set[str]:
    file = bench.file
    if private_rig(bench):
        return set()
    wires = {section.resource for _, section in file if hasattr(section, "resource")}
    for bus in file.buses.values():
        linked = file.clock is ClockKind.LOCKSTEP or bus.interface == LINK_INTERFACE
        wires |= {file.link.endpoint} if linked else _adapter_names(bus)
    # A subscriber would mix two benches' streams. With a * the system chooses a free port.
    if file.streams.over("zeromq") and not file.zeromq.endpoint.endswith("*"):
        wires.add(file.zeromq.endpoint)
    return wires


def _adapter_names(bus: BusSection) -> set[str]:
    """A serial adapter has two if the bench file names it by a link, as under /dev/serial."""
    from hil.devices.canbus.adapters.devices import shared_device  # this brings python-can

    if device := shared_device(bus):
        return {device}
    channels = {channel := str(bus.channel)}
    if channel.startswith("/"):
        channels.add(os.path.realpath(channel.partition("@")[0]))  # a baud rate may follow
    return {f"{bus.interface} {each}" for each in channels}


def lock_folder() -> Path:
    """One for all users of the machine, whatever their own temporary folder."""
    shared = os.environ.get("PROGRAMDATA", tempfile.gettempdir()) if os.name == "nt" else "/tmp"
    folder = Path(shared, "adas-hil-locks")
    with suppress(OSError):
        folder.mkdir()
        folder.chmod(0o777)
    return folder


def _leave_note(note: Path, purpose: str, mode: int) -> None:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "an unnamed user"
    descriptor, partial = tempfile.mkstemp(dir=note.parent)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(
            f"{user}, process {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M}: {purpose}"
        )
    Path(partial).chmod(mode & 0o644)
    Path(partial).replace(note)
