"""One contract for every DAQ and sync source, each against its simulation over a socket."""

from contextlib import ExitStack, closing
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError

from evaluation.alerts import pulses
from hil.base.errors import BenchError
from hil.devices.instruments.acquisition import Acquisition
from hil.devices.instruments.daq_drivers import open_daq
from hil.rig.harness import Harness
from hil.rig.simulated_instruments.daq import SERIAL_URL, SimulatedSerialPort
from hil.rig.simulated_instruments.daq970a import SimulatedDAQ970A
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.rig.simulated_instruments.u2300a import SimulatedU2300A
from hil.schema.bench.instruments import DaqSection
from hil.schema.bench.rig import RigSection

SIMULATED_DAQS = {"u2300a": SimulatedU2300A, "daq970a": SimulatedDAQ970A}
SETUPS = {
    "u2300a": {"driver": "u2300a", "sync": {"input": 104, "output": 502, "bit": 3}},
    "u2300a-rts": {"driver": "u2300a", "sync": {"input": 104, "port": "rig"}},
    "daq970a": {"driver": "daq970a", "sync": {"input": 104, "output": 201, "bit": 3}},
    "daq970a-rts": {"driver": "daq970a", "sync": {"input": 104, "port": "rig"}},
    "daq970a-abort": {"driver": "daq970a", "sync": {"input": 104, "port": "rig"}, "abort": True},
}
LINES = {"ldw_left": {"input": 103}, "ldw_right": {"input": 101, "on_volts": 1, "off_volts": 2}}
every_daq = pytest.mark.parametrize("setup", SETUPS)


def section_of(setup, **keys):
    return DaqSection(**{"resource": "", "lines": LINES, **SETUPS[setup], **keys})


@pytest.fixture
def wire_up():
    with ExitStack() as stack:

        def wire(setup, **keys):
            rig = SimpleNamespace(now=0)
            rig.harness = Harness(section_of(setup, **keys), {}, ())
            keys = SETUPS[setup] | keys
            clock = RigSection(daq_offset_ms=23, daq_drift_ppm=-700)
            rig.simulated = SIMULATED_DAQS[keys["driver"]](
                rig.harness, clock, lambda: rig.now / 1e9
            )
            rig.simulated.begin(seed=1, lockstep=True)
            if "port" in keys["sync"]:
                rig.port = SimulatedSerialPort(rig.simulated.drive_sync)
                server = stack.enter_context(closing(ScpiServer(rig.port)))
                keys["sync"] = keys["sync"] | {"port": SERIAL_URL.format(server.port)}
            server = stack.enter_context(closing(ScpiServer(rig.simulated)))
            rig.section = section_of(setup, resource=server.resource, **keys)
            return rig

        yield wire


def capture(rig, daq, midway=lambda: None, since=0.5):
    """Three seconds, with ldw_left on from 1.2345 s to 2 s. Returns what follows `since`."""
    began = rig.now
    rig.harness.lines["ldw_left"].drive(began / 1e9 + 1.2345, True)
    rig.harness.lines["ldw_left"].drive(began / 1e9 + 2, False)
    acquisition = Acquisition(daq, rig.section, lambda: rig.now, 5.0, threaded=False)
    for tick in range(300):
        rig.now += 10_000_000
        acquisition.attend(rig.now)
        if tick == 150:
            midway()
    rig.now += round(acquisition.end_sync() * 1e9)
    return acquisition.finish(began / 1e9 + since, began / 1e9 + 3)


@every_daq
@pytest.mark.parametrize("block_end", [b"", b"\n", b"\r\n"])
def test_an_edge_is_timed_within_its_uncertainty_run_after_run(wire_up, setup, block_end):
    rig = wire_up(setup)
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
def test_samples_are_volts_in_the_order_of_the_inputs(wire_up, setup):
    rig = wire_up(setup)
    with open_daq(rig.section) as daq:
        daq.start(1.0)
        daq.set_sync(True)
        rig.now += 1_100_000_000
        # Each wire swings 1 V past its thresholds: active low at rest, off, on.
        assert np.median(daq.stop(), axis=0) == pytest.approx([3, 0, 3], abs=0.01)


@every_daq
@pytest.mark.parametrize(
    ("fault", "cause"), [("overflowed", "overflowed|corrupt"), ("mute", "timed out")]
)
def test_a_fault_names_its_cause_and_a_new_session_works(wire_up, setup, fault, cause):
    rig = wire_up(setup, timeout=0.3 if fault == "mute" else 2)
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match=cause):
        capture(rig, daq, lambda: setattr(rig.simulated, fault, True))
    with open_daq(rig.section.model_copy(update={"timeout": 2})) as daq:
        assert capture(rig, daq).seen_working == {"ldw_left"}


@every_daq
def test_a_cut_sync_wire_is_a_bench_fault(wire_up, setup):
    rig = wire_up(setup)
    del rig.harness.inputs[104]
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match="0 of 6 sync edges"):
        capture(rig, daq)


@every_daq
def test_an_input_that_the_instrument_lacks_is_refused_by_it(wire_up, setup):
    rig = wire_up(setup, lines={"ldw": {"input": 117}})
    with pytest.raises(BenchError, match=r"refuses .*-222"), open_daq(rig.section):
        pass


@every_daq
def test_another_instrument_at_the_address_is_refused(wire_up, setup):
    rig = wire_up(setup)
    rig.simulated.identity = "Keysight Technologies,34465A,1,1"
    with pytest.raises(BenchError, match="34465A"), open_daq(rig.section):
        pass


def test_an_inverting_serial_adapter_needs_no_setting(wire_up):
    rig = wire_up("daq970a-rts")
    rig.port.handlers["RTS"] = lambda state: rig.simulated.drive_sync(state == "0")
    with open_daq(rig.section) as daq:
        (pulse,) = pulses(capture(rig, daq).lines["ldw_left"])
    assert pulse.start == pytest.approx(0.7345, abs=pulse.uncertainty)


def test_a_line_is_unknown_before_the_first_sample_and_has_no_edge_there(wire_up):
    rig = wire_up("u2300a")
    rig.harness.lines["ldw_right"].drive(0, True)
    with open_daq(rig.section) as daq:
        line = capture(rig, daq, since=0).lines["ldw_right"]
    assert line.start >= 0.023 - line.time_accuracy
    assert line.values.all()


def test_a_real_overflow_of_the_fifo_is_reported(wire_up):
    rig = wire_up("u2300a")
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
def test_a_digitizer_set_too_small_is_a_bench_fault(wire_up, keys, cause):
    rig = wire_up("daq970a-rts", **keys)
    with open_daq(rig.section) as daq, pytest.raises(BenchError, match=cause):
        capture(rig, daq)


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
def test_a_simulated_daq_refuses_what_the_real_one_would(wire_up, setup, line, code):
    assert wire_up(setup).simulated.answer(f"{line};:SYST:ERR?").startswith(b"%d," % code)


@pytest.mark.parametrize(
    ("setup", "keys", "cure"),
    [
        ("daq970a", {"sample_rate": 10_000}, "3125, 6250, 12500"),
        ("u2300a", {"range_volts": 18}, "10, 5, 2.5, 1.25"),
        ("u2300a", {"lines": {"ldw": {"input": 101, "on_volts": 11}}}, "divider"),
        ("u2300a", {"sync": {"input": 104}}, "either output or port"),
        ("u2300a", {"error_queue": False}, "sync.port"),
        ("u2300a", {"abort": True}, "for the daq970a"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cure(setup, keys, cure):
    with pytest.raises(ValidationError, match=cure):
        section_of(setup, **keys)
