"""Run the protocols on the virtual rig. Arguments are passed on to `hil run`."""

import subprocess
import sys

from environment import prepare

if __name__ == "__main__":
    hil = prepare(".venv") / "hil"
    sys.exit(subprocess.call([str(hil), "run", "all", *sys.argv[1:]]))
