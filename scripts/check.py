"""Check everything: lint, format, types, import rules, tests. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("lint-imports",),
    ("pytest", "-q", "-n", "2", "--dist", "worksteal", *sys.argv[1:]),
)

if __name__ == "__main__":
    programs = prepare(".venv-check", "[dev]")
    failed = []
    for program, *arguments in CHECKS:
        print("$", program, *arguments, flush=True)
        if subprocess.call([str(programs / program), *arguments], cwd=ROOT):
            failed.append(program)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
