"""A user's pytest session in this process, which saves the seconds that its imports take."""

import io
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout

import pytest

#: Without these a drive costs half as much.
LEAN = "--bench-set=bench.osi=null", "--bench-set=bench.daq=null"


def pytest_here(folder, *arguments, files=()):
    for name, text in dict(files).items():
        (folder / name).write_text(text)
    with chdir(folder), redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        pytest.main(["-q", "--capture=sys", "--import-mode=importlib", *arguments])
    for path in folder.glob("test_*.py"):  # the next session may have a file of the same name
        sys.modules.pop(path.stem, None)
    return said.getvalue()
