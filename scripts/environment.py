"""The project's own virtual environments, made on first use from the pinned versions."""

import hashlib
import io
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PINS = "constraints.txt"


def programs_of(home: Path) -> Path:
    return home / ("Scripts" if os.name == "nt" else "bin")


def prepare(folder: str, extras: str = "") -> Path:
    """Install the project into `folder` unless it is up to date; return its programs' folder."""
    recipe = (ROOT / PINS).read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    return _once(folder, recipe, lambda home: _install(home, ROOT, "-e", f".{extras}"))


def prepare_commit(folder: str, commit: str) -> Path:
    """As `prepare`, for the project as it was at `commit`, with the versions pinned then."""

    def install(home: Path) -> None:
        with tempfile.TemporaryDirectory() as source:
            with zipfile.ZipFile(io.BytesIO(_archive(commit))) as archive:
                archive.extractall(source)
            _install(home, Path(source), ".")

    return _once(folder, f"{commit} {sys.version}".encode(), install)


def _archive(commit: str) -> bytes:
    try:
        done = subprocess.run(
            ["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True
        )
    except FileNotFoundError:
        sys.exit(f"Installing commit {commit} needs git, which is not on the PATH. Install git.")
    if done.returncode:
        sys.exit(
            f"git cannot read commit {commit} in {ROOT}: "
            f"{done.stderr.decode(errors='replace').strip()}\n"
            "Use a clone with the whole history; `git fetch --unshallow` completes a shallow one."
        )
    return done.stdout


def _once(folder: str, recipe: bytes, install: Callable[[Path], None]) -> Path:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything is installed)
        sys.exit(f"adas-hil needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    home = ROOT / folder
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = home / "installed"
    if not stamp.exists() or stamp.read_text() != wanted:
        install(home)
        stamp.write_text(wanted)
    return programs_of(home)


def _install(home: Path, source: Path, *what: str) -> None:
    print(f"Installing into {home.name} (about a minute, once) ...", file=sys.stderr)
    venv.create(home, with_pip=True, clear=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    command = [str(programs_of(home) / "python"), *install, "-c", PINS, *what]
    if subprocess.call(command, cwd=source, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
