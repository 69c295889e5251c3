"""Every SCPI DAQ and sync source, each against its simulation over a socket."""

import pytest
from pydantic import ValidationError

from evaluation.alerts import pulses
from hil.base.errors import BenchError
from hil.devices.instruments.daq_drivers import open_daq
from hil.drivers.contract import DaqContract
from tests.hil.devices.instruments.wired import SETUPS, capture, section_of

every_daq = pytest.mark.parametrize("setup", SETUPS)


@every_daq
class TestContract(DaqContract):
    @pytest.fixture
    def section(self, wire_daq, setup):
        self.rig = wire_daq(setup)
        return self.rig.section

    @pytest.fixture
    def known_volts(self, section):
        return {section.lines["ldw_right"].input: 3, section.lines["ldw_left"].input: 0}

    def now(self):
        return self.rig.now / 1e9

    def wait(self, seconds):
        self.rig.now += round(seconds * 1e9)


@every_daq
@pytest.mark.parametrize("block_end", [b"", b"\n", b"\r\n"])
def test_an_edge_is_timed_within_its_uncertainty_run_after_run(wire_daq, setup, block_end):
    rig = wire_daq(setup)
    rig.simulated.block_end = block_end
    with open_daq(rig.section) as daq:
        for found in (capture(rig, daq), capture(rig, daq)):
            (pulse,) = pulses(found.lines["ldw_left"])
            assert abs(pulse.start - 0.7345) <= pulse.uncertainty < 0.0005
            assert abs(pulse.end - 1.5) <= pulse.end_uncertainty
            assert not found.lines["ldw_right"].values.any()
            assert found.seen_working == {"ldw_left"}
            assert found.clock.drift == pytest.approx(-700e-6, abs=50e-6)


@every_daq
@pytest.mark.parametrize(
    ("fault", "cause"), [("overflowed", "overflowed|corrupt|holes"), ("mute", "timed out")]
)
def test_a_fault_names_its_cause_and_a_new_session_works(wire_daq, setup, fault, cause):
    rig = wire_daq(setup, timeout=0.3 if fault == "mute" else 2)
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match=cause):
        capture(rig, daq, lambda: setattr(rig.simulated, fault, True))
    with open_daq(rig.section.model_copy(update={"timeout": 2})) as daq:
        assert capture(rig, daq).seen_working == {"ldw_left"}


@every_daq
def test_a_cut_sync_wire_is_a_bench_fault(wire_daq, setup):
    rig = wire_daq(setup)
    del rig.harness.inputs[rig.section.sync.input]
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match="0 of 6 sync edges"):
        capture(rig, daq)


@every_daq
def test_an_input_that_the_instrument_lacks_is_refused_by_it(wire_daq, setup):
    rig = wire_daq(setup, lines={"ldw": {"input": 117}})
    with pytest.raises(BenchError, match=r"refuses .*-(222|113)"), open_daq(rig.section):
        pass


@every_daq
def test_another_instrument_at_the_address_is_refused(wire_daq, setup):
    rig = wire_daq(setup)
    rig.simulated.identity = "Keysight Technologies,34465A,1,1"
    with pytest.raises(BenchError, match="34465A"), open_daq(rig.section):
        pass


def test_an_inverting_serial_adapter_needs_no_setting(wire_daq):
    rig = wire_daq("daq970a-rts")
    rig.port.handlers["RTS"] = lambda state: rig.simulated.drive_sync(state == "0")
    with open_daq(rig.section) as daq:
        (pulse,) = pulses(capture(rig, daq).lines["ldw_left"])
    assert pulse.start == pytest.approx(0.7345, abs=pulse.uncertainty)


def test_a_line_is_unknown_before_the_first_sample_and_has_no_edge_there(wire_daq):
    rig = wire_daq("u2300a")
    rig.harness.lines["ldw_right"].drive(0, True)
    with open_daq(rig.section) as daq:
        line = capture(rig, daq, since=0).lines["ldw_right"]
    assert line.start >= 0.023 - line.time_accuracy
    assert line.values.all()


def test_a_real_overflow_of_the_fifo_is_reported(wire_daq):
    rig = wire_daq("u2300a")
    with open_daq(rig.section) as daq:
        daq.start(300)
        rig.now += 270 * 10**9  # three inputs at 10 kSa/s fill 8 MSa in 267 s
        with pytest.raises(BenchError, match="overflowed"):
            daq.drain()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"capture_limit": 2}, "end before the run does"),
        ({"range_volts": 3}, "overload"),
    ],
)
def test_a_digitizer_set_too_small_is_a_bench_fault(wire_daq, keys, cause):
    rig = wire_daq("daq970a-rts", **keys)
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match=cause):
        capture(rig, daq)


@pytest.mark.parametrize(
    ("keys", "memory", "cause"),
    [
        ({"capture_limit": 2}, 10**6, "end before the run does"),
        ({}, 20_000, "took 4000 samples a second, not 5000"),
        ({"range_volts": 80, "options": {"probe": 10}}, 10**6, r"steps of 0\.8 V, too coarse"),
        ({"range_volts": 80}, 10**6, "refuses :CHAN1:RANG 160"),
    ],
)
def test_an_oscilloscope_set_wrongly_is_a_bench_fault(wire_daq, monkeypatch, keys, memory, cause):
    monkeypatch.setattr("hil.rig.simulated_instruments.infiniivision.MEMORY", memory)
    rig = wire_daq("infiniivision", **keys)
    with pytest.raises(BenchError, match=cause), open_daq(rig.section) as daq:
        capture(rig, daq)


def test_an_oscilloscopes_codes_become_volts_as_its_guide_says(wire_daq):
    """Volts are (code - reference) * increment + origin. Code 0 is a hole."""
    rig = wire_daq("infiniivision")
    rig.simulated.handlers |= {
        "WAVeform:PREamble?": lambda _: "+0,+0,+5,+1,+1.6E-04,-1.6E-04,+0,+4.0E-02,+1.5E+00,+128",
        "WAVeform:DATA?": lambda _: b"#800000005" + bytes([0, 128, 178, 10, 0]),
    }
    with open_daq(rig.section) as daq:
        daq.start(1)
        assert daq.stop()[:, 0] == pytest.approx([1.5, 3.5, -3.22])
        assert daq.sample_rate == pytest.approx(6250)


@pytest.mark.parametrize(
    ("query", "answer", "cause"),
    [("AER?", "+0", "did not arm"), ("OPERegister:CONDition?", "+4136", "did not finish")],
)
def test_an_oscilloscope_that_keeps_waiting_gives_no_old_record(wire_daq, query, answer, cause):
    rig = wire_daq("infiniivision", timeout=0.5)
    rig.simulated.handlers[query] = lambda _: answer
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match=cause):
        daq.start(1)
        daq.stop()


@pytest.mark.parametrize(
    ("setup", "line", "code"),
    [
        ("daq970a", "SAMP3:RATE 1000,(@101)", -222),
        ("daq970a", "SAMP3:COUN 1,(@101)", -222),
        ("daq970a", "ABOR3, (@101)", -113),
        ("daq970a", "*TRG", -211),
        ("daq970a", "INIT3 (@101);FETCH3? (@101)", -230),
        ("u2300a", "ROUT:ENAB ON,(@101)", -113),
        ("u2300a", "ACQ:SRAT 5000;WAV:POIN 100", -113),
        ("u2300a", "SOUR:DIG:DATA:BIT 1,0,(@501)", -221),
        ("u2300a", "CONF:DIG:DIR OUTP,(@503);:SOUR:DIG:DATA:BIT 1,4,(@503)", -222),
    ],
)
def test_a_simulated_daq_refuses_what_the_real_one_would(wire_daq, setup, line, code):
    assert wire_daq(setup).simulated.answer(f"{line};:SYST:ERR?").startswith(b"%d," % code)


@pytest.mark.parametrize(
    ("setup", "keys", "cure"),
    [
        ("daq970a", {"sample_rate": 10_000}, "3125, 6250, 12500"),
        ("u2300a", {"range_volts": 18}, "10, 5, 2.5, 1.25"),
        ("u2300a", {"lines": {"ldw": {"input": 101, "on_volts": 11}}}, "divider"),
        ("u2300a", {"sync": {"input": 104}}, "either output or port"),
        ("u2300a", {"error_queue": False}, "sync.port"),
        ("u2300a", {"abort": True}, "for the daq970a"),
        ("u2300a", {"capture_limit": 9}, "Remove capture_limit"),
        ("u2300a", {"driver": "u2300"}, 'Did you mean "u2300a"'),
        ("u2300a", {"options": {"probe": 10}}, 'no option "probe"'),
        ("u2300a", {"driver": "nidaqmx", "options": {"single_ended": "gnd"}}, "'rse' or 'nrse'"),
        ("infiniivision", {"options": {"prob": 10}}, 'Did you mean "probe"'),
        ("infiniivision", {"options": {"probe": "10:1"}}, "probe should be a valid number"),
        ("infiniivision", {"differential": True}, "Remove differential"),
        ("infiniivision", {"sync": {"input": 4, "output": 1}}, "Use sync.port"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cure(setup, keys, cure):
    with pytest.raises(ValidationError, match=cure):
        section_of(setup, **keys)
