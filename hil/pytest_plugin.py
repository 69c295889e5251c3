"""For `-p hil.pytest_plugin` and `pytest_plugins`, where pytest loads no plug-in by itself."""

import pytest

import adas_hil_pytest
from adas_hil_pytest.options import OPTIONS, add_short_name


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    if not pluginmanager.is_registered(adas_hil_pytest):
        pluginmanager.register(adas_hil_pytest, "adas_hil_pytest")
        for option in OPTIONS:  # from a conftest.py it is too late to wait for the others
            add_short_name(parser, option)
