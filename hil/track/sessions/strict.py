"""A session for a command that builds on its signals, and so cannot skip a bad recording."""

from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.table import TABLE_SUFFIXES
from hil.track.sessions.recording import SessionRun, TrackRecording
from hil.track.sessions.session import Session, load_session


def session_of_recordings(path: Path) -> Session:
    remedy = "Name a session file that lists recordings under `runs:`."
    if path.is_dir() or path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{path}: this is not a session file. {remedy}")
    session = load_session(path)
    if not session.runs:
        raise InputError(f"{path}: it has no recording. {remedy}")
    return session


def valid_recording(run: SessionRun) -> TrackRecording:
    recording = run.read()
    if recording.faults:
        raise InputError(f"{run.origin}: {run.path.name}: {'; '.join(recording.faults)}")
    return recording
