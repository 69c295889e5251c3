"""Check lint, format, types (for Windows too), import rules and tests. Arguments go to pytest."""

import os
import subprocess
import sys

from environment import ROOT, prepare

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32"),
    ("lint-imports",),
)
#: More workers than two cores, since many tests wait on the wall clock.
TESTS = ("pytest", "-q", "-n", "4", "--dist", "worksteal", *sys.argv[1:])


def main() -> list[str]:
    """The commands that failed."""
    programs, failed = prepare(".venv-check", "[dev]"), []
    # Without stored bytecode, each process that a test starts would compile the project again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its other threads would only spin
    colour = ["--color=yes"] if sys.stdout.isatty() and "NO_COLOR" not in os.environ else []
    # The tests run beside the other checks. Their output waits in the pipe, and is shown last.
    with subprocess.Popen(
        [str(programs / TESTS[0]), *colour, *TESTS[1:]],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as tests:
        for program, *arguments in CHECKS:
            print("$", program, *arguments, flush=True)
            if subprocess.call([str(programs / program), *arguments], cwd=ROOT):
                failed.append(" ".join((program, *arguments[:2])))
        print("$", *TESTS, flush=True)
        assert tests.stdout
        while output := os.read(tests.stdout.fileno(), 1 << 16):
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    return [*failed, TESTS[0]] if tests.returncode else failed


if __name__ == "__main__":
    failures = main()
    sys.exit(f"Failed: {', '.join(failures)}" if failures else 0)
