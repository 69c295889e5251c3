import pytest

from tests.hil.campaign.scripted import Scripted


@pytest.fixture
def scripted(tmp_path, monkeypatch):
    return Scripted(tmp_path, monkeypatch)
