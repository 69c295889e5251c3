from contextlib import closing

import pytest

from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.campaign.drive import drive_case
from hil.config.bench import load_bench
from hil.config.settings import parse_assignments
from hil.errors import BenchError
from hil.loop.bench import Bench


def config_with(*assignments, bench="virtual-powered"):
    return load_bench(bench, parse_assignments([f"bench.{a}" for a in assignments]).bench)


def drive(bench, seed=1):
    return drive_case(bench, LANE, LANE.case("ldw-left"), Settings(), seed)


def test_without_a_supply_there_is_no_power_to_cycle():
    assert Bench(config_with(bench="virtual")).cycle_power() is False


def test_a_power_cycle_is_no_ecu_incident_and_one_that_leaves_the_voltage_up_is_refused():
    config = config_with(
        "link.restart_each_run=false", "rig.trouble.supply_stuck=1", "supply.settle_timeout=0.1"
    )
    with closing(Bench(config)) as bench:
        assert bench.cycle_power() is True
        assert drive(bench)[1].verdict is Verdict.PASS
        with pytest.raises(BenchError, match=r"still measures 13\.5 V"):
            bench.cycle_power()
