"""Opening a page in the user's browser, where there is one."""

import os
import subprocess
import sys
from pathlib import Path

#: The standard library would wait for some browsers to close, and let them print.
_OPEN = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"
PATIENCE = 2.0  # s, after which a browser that still runs counts as open


def has_screen() -> bool:
    """Over SSH a desktop may exist, but it is not the one that the user looks at."""
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def open_in_browser(page: Path) -> bool:
    """Whether one was started. It prints nothing, and outlives this process."""
    if not has_screen():
        return False
    quiet = subprocess.DEVNULL
    # Without TERM, no text browser is tried.
    environment = {name: value for name, value in os.environ.items() if name != "TERM"}
    try:
        opener = subprocess.Popen(
            [sys.executable, "-I", "-c", _OPEN, page.resolve().as_uri()],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            env=environment,
            start_new_session=True,
        )
        return opener.wait(PATIENCE) == 0
    except subprocess.TimeoutExpired:
        return True
    except OSError:
        return False
