"""Check lint, format, types (for Windows too), import rules and tests. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32"),
    ("lint-imports",),
    ("pytest", "-q", "-n", "2", "--dist", "worksteal", *sys.argv[1:]),
)

if __name__ == "__main__":
    programs = prepare(".venv-check", "[dev]")
    failed = []
    for program, *arguments in CHECKS:
        print("$", program, *arguments, flush=True)
        if subprocess.call([str(programs / program), *arguments], cwd=ROOT):
            failed.append(" ".join((program, *arguments[:2])))
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
