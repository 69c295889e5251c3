"""Protocols that `all` leaves out, and users' packages that already use their names."""

import sys
from collections import defaultdict

import pytest

from evaluation.protocols import BUILT_IN, BY_NAME
from hil.campaign.request import Request, make_plan
from hil.schema.catalogue import protocols
from hil.schema.settings import parse_assignments
from tests.closed_loop.test_extension import install


@pytest.mark.parametrize("suite", ["all", "full"])
def test_all_and_the_shipped_suites_keep_their_protocols(suite):
    assert [protocol.id for protocol in make_plan(Request([suite])).protocols] == [
        *("ivista-lane", "ivista-lcv-2024", "ivista-side-2023", "ivista-cruise-2023")
    ]


def test_a_name_adds_its_protocol_to_all():
    plan = make_plan(Request(["all", "euroncap-2026"], patterns=["bsd-car-70", "ccrs-40-25"]))
    assert plan.cases == ("ivista-side-2023/bsd-car-70", "euroncap-2026/ccrs-40-25")


def test_a_name_takes_the_same_kind_of_value_in_all_built_in_protocols():
    meanings = defaultdict(set)
    for protocol in (*BUILT_IN, *BY_NAME):
        for item in (*protocol.settings, *protocol.declarations):
            takes = type(item), type(getattr(item, "default", None)), item.choices
            meanings[item.name].add(takes)
    assert [name for name, items in meanings.items() if len(items) > 1] == []


@pytest.fixture
def with_package(hil_here, tmp_path, monkeypatch):
    def installed(old, new):
        install(tmp_path, old, new)
        monkeypatch.syspath_prepend(tmp_path)
        protocols.cache_clear()
        return hil_here

    yield installed
    sys.modules.pop("acme_protocols", None)
    protocols.cache_clear()


def test_a_package_keeps_its_id_and_its_place_in_all(with_package):
    with_package('"acme-cruise"', '"euroncap-2026"')
    plan = make_plan(Request(["all"], patterns=["euroncap-2026/*"]))
    assert plan.cases == ("euroncap-2026/step-60-70",)


def test_a_package_keeps_the_name_of_its_setting(with_package):
    hil = with_package('"acme_overshoot"', '"fcw_cells"')
    plan = make_plan(Request(["acme-cruise"], given=parse_assignments(["fcw_cells=0.3"])))
    assert plan.settings(plan.protocols[0]).values["fcw_cells"] == 0.3
    refused = hil("run", "euroncap-2026", "--dry-run")
    assert refused.returncode == 2
    assert '"fcw_cells" means something else in the installed protocol acme' in refused.stderr
