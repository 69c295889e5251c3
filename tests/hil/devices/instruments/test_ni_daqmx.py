"""The NI-DAQmx driver, through the real `nidaqmx` package."""

import sys

import pytest

from evaluation.alerts import pulses
from hil.base.errors import BenchError
from hil.devices.instruments.daq_drivers import open_daq
from hil.drivers import DaqSection
from hil.drivers.contract import DaqContract
from hil.rig.harness import Harness
from tests.hil.devices.instruments.wired import LOW_LINES, capture

pytest.importorskip("nidaqmx")
KEYS = {"driver": "nidaqmx", "resource": "Dev1", "sync": {"input": 0, "output": 0, "bit": 5}}


@pytest.fixture
def wire_up(monkeypatch):
    from tests.hil.devices.instruments.daqmx_library import Library

    def wire(**keys):
        section = DaqSection(**{**KEYS, "lines": LOW_LINES, **keys})
        rig = Library(Harness(section, {}, ()))
        rig.section = section
        monkeypatch.setattr("nidaqmx._library_interpreter.LibraryInterpreter", lambda: rig)
        monkeypatch.setattr("hil.devices.instruments.ni_daqmx.perf_counter", lambda: rig.now / 1e9)
        return rig

    return wire


class TestContract(DaqContract):
    @pytest.fixture
    def section(self, wire_up):
        self.rig = wire_up()
        return self.rig.section

    @pytest.fixture
    def known_volts(self):
        return {1: 3, 3: 0}

    def now(self):
        return self.rig.now / 1e9

    def wait(self, seconds):
        self.rig.now += round(seconds * 1e9)


def test_an_edge_is_timed_at_the_rate_that_the_device_chose(wire_up):
    rig = wire_up(sample_rate=30_000)
    with open_daq(rig.section) as daq:
        (pulse,) = pulses(capture(rig, daq).lines["ldw_left"])
        assert daq.sample_rate == pytest.approx(1e6 / 33)
    assert abs(pulse.start - 0.7345) <= pulse.uncertainty < 0.0005
    assert rig.tasks == []


@pytest.mark.parametrize(
    ("keys", "wiring"),
    [({}, 10083), ({"options": {"single_ended": "nrse"}}, 10078), ({"differential": True}, 10106)],
)
def test_the_inputs_are_wired_as_the_bench_file_says(wire_up, keys, wiring):
    rig = wire_up(range_volts=5, **keys)
    with open_daq(rig.section):
        assert rig.tasks[0].inputs == [(number, wiring, -5, 5) for number in (0, 1, 3)]


def test_the_sync_may_come_from_another_module(wire_up):
    rig = wire_up(options={"sync_device": "Dev2"})
    with open_daq(rig.section):
        assert rig.tasks[1].line == "Dev2/port0/line5"


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"resource": "Dev9"}, -200220),
        ({"sample_rate": 100_000}, -200077),
        ({"range_volts": 24}, -200077),
        ({"sync": {"input": 0, "output": 7}}, -200170),
    ],
)
def test_a_refused_setting_is_told_in_one_line_and_frees_the_device(wire_up, keys, code):
    rig = wire_up(**keys)
    with pytest.raises(BenchError, match=f"^the DAQ at Dev.*{code}$"), open_daq(rig.section):
        pass
    assert rig.tasks == []


def test_an_overflow_is_a_bench_fault(wire_up):
    rig = wire_up()
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match="-200279"):
        daq.start(60)
        rig.now += 11 * 10**9
        daq.drain()


def test_a_missing_package_names_the_extra(wire_up, monkeypatch):
    section = wire_up().section
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(BenchError, match=r"pip install .*\[ni\]"), open_daq(section):
        pass
