"""What Windows does otherwise, acted out on any system."""

import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from hil.base.child import Child
from hil.base.errors import BenchError, InputError
from hil.base.files.atomic import write_text
from hil.base.files.text import read_text
from hil.campaign.execution.control import start_detached

CREATE_NO_WINDOW = 0x08000000


@pytest.fixture
def in_use(monkeypatch):
    """Makes a method of Path refuse some times, as for a file that another process holds."""
    monkeypatch.setattr("hil.base.files.atomic.ATTEMPTS", 5)
    monkeypatch.setattr("hil.base.files.atomic.PAUSE", 0)

    def refuse(method, times):
        real, left = getattr(Path, method), [times]

        def refusing(*arguments):
            left[0] -= 1
            if left[0] >= 0:
                raise PermissionError(13, "Access is denied")
            return real(*arguments)

        monkeypatch.setattr(Path, method, refusing)

    return refuse


def test_writer_and_reader_of_a_file_wait_for_each_other(in_use, tmp_path):
    in_use("replace", 4)
    in_use("read_bytes", 4)
    write_text(tmp_path / "campaign.json", "new")
    assert read_text(tmp_path / "campaign.json", 100) == "new"


def test_a_file_that_is_never_let_go_stays_as_it_was(in_use, tmp_path):
    (path := tmp_path / "campaign.json").write_text("old")
    in_use("replace", 5)
    with pytest.raises(PermissionError):
        write_text(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.fixture
def creation_flags(monkeypatch):
    """Of each process that is started."""
    flags, start = [], subprocess.Popen

    def noting(*arguments, creationflags, **keys):
        flags.append(creationflags)
        return start(*arguments, **keys)

    monkeypatch.setattr(subprocess, "Popen", noting)
    for module in ("hil.base.child", "hil.campaign.execution.control"):
        monkeypatch.setattr(f"{module}.OWN_CONSOLE", CREATE_NO_WINDOW)
    return flags


def test_a_child_has_its_own_console_and_its_errors_still_reach_ours(creation_flags, capfd):
    with closing(Child("no_such_module", "a guard")) as child, pytest.raises(BenchError):
        child.receive()
    assert creation_flags == [CREATE_NO_WINDOW]
    assert "No module named no_such_module" in capfd.readouterr().err


def test_a_detached_campaign_opens_no_window(creation_flags, tmp_path):
    with pytest.raises(InputError, match="no-such-protocol"):
        start_detached(["run", "no-such-protocol"], tmp_path)
    assert creation_flags == [CREATE_NO_WINDOW]
