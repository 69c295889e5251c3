from contextlib import closing
from dataclasses import replace

import pytest

from evaluation import Settings, Verdict
from evaluation.alerts import pulses
from evaluation.channels import can_copy
from evaluation.protocols.lane import LANE
from evaluation.trace import Channel, Trace
from hil.base.errors import BenchError
from hil.bench.config import load_bench
from hil.bench.loop.connection import Connection
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import Recording, Traffic
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.bench.runs.false_failures import mark_false_failure
from hil.devices.instruments.acquisition import Acquisition
from hil.devices.instruments.supply import Supply
from hil.rig.embedded import EmbeddedRig
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.rig.simulated_instruments.supplies import SimulatedE36312A
from hil.schema.settings import parse_assignments
from stimulus.vehicle import VEHICLES
from stimulus.world import World
from tests.manual import examples


def config_with(*assignments, bench="virtual-powered"):
    return load_bench(bench, parse_assignments([f"bench.{a}" for a in assignments]).bench)


def drive(bench, seed=1):
    return drive_case(bench, LANE, LANE.case("ldw-left"), Settings(), seed)


def test_without_a_supply_there_is_no_power_to_cycle():
    assert BenchController(config_with(bench="virtual")).cycle_power() is False


def test_a_power_cycle_is_no_ecu_incident_and_one_that_leaves_the_voltage_up_is_refused():
    config = config_with(
        "link.restart_each_run=false", "rig.trouble.supply_stuck=1", "supply.settle_timeout=0.1"
    )
    with closing(BenchController(config)) as bench:
        assert bench.cycle_power() is True
        assert drive(bench)[1].verdict is Verdict.PASS
        with pytest.raises(BenchError, match=r"still measures 13\.5 V"):
            bench.cycle_power()


def test_the_virtual_ecu_is_dead_without_power_and_boots_with_it():
    config = config_with()
    with closing(Connection(config.file, config.wiring)) as connection:
        loop, supply = (
            Loop(config.file, config.wiring, connection, World(VEHICLES[LANE.vehicle], 0.01), 1),
            connection.supply,
        )
        connection.switch_on(1)
        lines = Acquisition(connection.daq, config.file.daq, connection.clock.now, 9, False)

        def talks_after_a_second():
            loop.reception.latest.pop("ecu_uptime", None)  # a restart is expected
            for _ in range(100):
                loop.tick()
                lines.attend(loop.now)
            return not loop.reception.silent(loop.now)

        assert talks_after_a_second()
        for cut in (supply.power_down, lambda: supply.set_volts(6)):
            cut()
            assert not talks_after_a_second()
            supply.power_up()
            assert talks_after_a_second()
            assert loop.reception.latest["ecu_uptime"] <= 1
        checks = pulses(lines.finish(0.1, 4.6).lines["alert_visual"])
    # The bulb check begins 0.2 s after the ECU has heard of ignition, which is sent every 0.1 s.
    assert [check.start + 0.1 for check in checks] == pytest.approx([0.25, 2.25, 4.25], abs=0.07)


def test_an_ecu_that_the_supply_starves_is_not_blamed():
    def starve(loop):
        if loop.now == 2 * 10**9:
            other = Supply(bench._connection.supply.section.model_copy(update={"amps": 0.1}))
            other.set_volts(13.5)
            other.disconnect()

    with closing(BenchController(config_with())) as bench:
        bench.observer = starve
        result = drive(bench)[1]
    assert (result.verdict, result.incidents) == (Verdict.ERROR, ())
    assert "gives 3.0 V for 13.5 V" in result.reason


def test_after_a_daq_fault_the_next_run_reconnects_and_the_ecu_keeps_its_power():
    trouble = "rig.trouble={daq_timeout: 0.3, daq_overflow: 0.3, after: 1}"
    config = config_with(trouble, "rig.embedded=false", "daq.timeout=1")
    simulated = SimulatedE36312A(2)
    with (
        closing(ScpiServer(simulated)) as server,
        closing(EmbeddedRig(config.file.model_copy(update={"supply": None}), config.wiring)) as rig,
    ):
        supply = config.file.supply.model_copy(update={"resource": server.resource})
        file = rig.file.model_copy(update={"supply": supply})
        with closing(BenchController(replace(config, file=file))) as bench:
            results = [drive(bench, seed=1)[1]]  # these seeds draw a timeout, an overflow, neither
            simulated.lowest_volts()
            results += [drive(bench, seed)[1] for seed in (8, 3)]
            assert simulated.lowest_volts() == 13.5
        assert simulated.volts(2) == 0
    assert [result.verdict for result in results] == [Verdict.ERROR, Verdict.ERROR, Verdict.PASS]
    assert "timed out" in results[0].reason
    assert "overflowed" in results[1].reason


@pytest.mark.parametrize(
    ("said", "unproven", "error"), [(0, True, True), (1, True, False), (0, False, False)]
)
def test_an_unproven_line_that_is_always_on_against_can_is_an_error(said, unproven, error):
    channels = {"ldw": Channel.of([0, 1], [1, 1]), can_copy("ldw"): Channel.of([0, 1], [said, 1])}
    trace = Trace(channels, unproven=frozenset(["ldw"] if unproven else []))
    assert bool(mark_false_failure(Recording(trace, Traffic(), 0), None).fault) == error


@pytest.mark.parametrize("driver", ["daq970a", "infiniivision"])
def test_the_manuals_benches_load_and_its_digitizers_time_a_warning(tmp_path, driver):
    configs = {}
    for number, text in enumerate(examples("instruments.md") + examples("virtual-rig.md")):
        (tmp_path / f"{number}.yaml").write_text(text)
        config = load_bench(tmp_path / f"{number}.yaml")
        if config.file.rig and config.file.rig.embedded:  # no address on the page is contacted
            configs[config.file.daq.driver] = config
    with closing(BenchController(configs[driver])) as bench:
        result = drive(bench)[1]
    delay = result.measurements["alert_audible_delay"]
    assert result.verdict is Verdict.PASS
    assert abs(delay.value - 0.012) <= delay.uncertainty < 0.001
