"""One contract for every supply, each against its simulation over a socket."""

import importlib
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import psutil
import pytest
import yaml
from pydantic import ValidationError

from hil.base.errors import BenchError
from hil.devices.instruments.interface import as_bench_error
from hil.devices.instruments.supply import Supply
from hil.drivers.contract import SupplyContract
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.rig.simulated_instruments.supplies import ECU_OHMS, SIMULATED_SUPPLIES
from hil.schema.bench.instruments import SupplySection
from tests.manual import examples

KEYS = {"channel": 2, "volts": 13.5, "amps": 1, "settle_timeout": 0.05}
#: The manual's example, which is for an HMP.
COMMANDS = yaml.safe_load(examples("instruments.md")[-1])["supply"]["commands"]
every_supply = pytest.mark.parametrize("driver", [*SIMULATED_SUPPLIES, "scpi"])


@pytest.fixture
def wire_up():
    with ExitStack() as stack:

        def wire(driver, **keys):
            simulated = SIMULATED_SUPPLIES["hmp" if driver == "scpi" else driver](2)
            if driver == "scpi":
                keys.setdefault("commands", COMMANDS)
            server = stack.enter_context(closing(ScpiServer(simulated)))
            return simulated, SupplySection(driver=driver, resource=server.resource, **KEYS | keys)

        yield wire


@every_supply
class TestContract(SupplyContract):
    @pytest.fixture
    def section(self, wire_up, driver):
        return wire_up(driver)[1]

    @pytest.fixture
    def load_ohms(self):
        return ECU_OHMS


def test_a_supply_is_called_off_only_if_it_measures_off(wire_up):
    swapped = {"switch_on": COMMANDS["switch_off"], "switch_off": COMMANDS["switch_on"]}
    _, section = wire_up("scpi", commands=COMMANDS | swapped)
    with closing(Supply(section)) as supply, pytest.raises(BenchError) as raised:
        supply.power_up()
    assert "measures 13.5 V when told to switch off" in str(raised.value)
    assert "is now off" not in str(raised.value)


def test_a_misspelt_command_points_to_the_manual(wire_up):
    _, section = wire_up("scpi", commands=COMMANDS | {"switch_on": "OUTPT 1"})
    remedy = r"refuses OUTPT 1: -113.*instrument's manual"
    with closing(Supply(section)) as supply, pytest.raises(BenchError, match=remedy):
        supply.power_up()


def test_a_library_that_a_driver_lacks_is_named():
    with (
        pytest.raises(BenchError, match=r"import acme_absent .*Install"),
        as_bench_error("the DAQ"),
    ):
        importlib.import_module("acme_absent")


def test_a_supply_with_other_habits_needs_only_its_commands(wire_up):
    commands = COMMANDS | {"identity": "psu-9", "connect": "SYST:REM"}
    simulated, section = wire_up("scpi", commands=commands, line_end="crlf", error_queue=False)
    heard, answer = [], simulated.answer
    simulated.answer = lambda line: heard.append(line) or answer(line).replace(b"\n", b"\r\n")
    simulated.identity = "Maker,PSU-9,1,1"
    simulated.handlers["MEASure:VOLTage?"] = lambda _: f"{simulated.volts(2):.2f}V"
    simulated.handlers["MEASure:CURRent?"] = lambda _: "450mA"
    with closing(Supply(section)) as supply:
        supply.power_up()
        assert supply.volts() == 13.5
        with pytest.raises(BenchError, match="450m"):  # never 450 A
            supply.amps()
    sent = ["*IDN?", "SYST:REM", "INST:NSEL 2", "CURR 1.0", "VOLT 13.50"]
    assert heard[:5] == [f"{line}\r\n" for line in sent]


@pytest.mark.parametrize(
    ("changed", "remedy"),
    [
        ({"set_level": "VOLT {volts}"}, "no command sets the amps"),
        ({"set_level": "APPL {volt},{amps}"}, "Use {channel}, {volts}, {amps}"),
        ({"set_level": "APPL {volts:d},{amps}"}, "stand for nothing"),
        ({"set_level": "APPL {volts.real},{amps}"}, "stand for nothing"),
        ({"switch_on": "OUTP ON,{volts}"}, r"Use {channel}\."),
        ({"switch_on": "OUTP {channel"}, "stand for nothing"),
        ({"switch_off": "OUTP 0;*OPC?"}, "Remove the query"),
        ({"switch_off": ["OUTP 0", "(@2)"]}, "in quotes"),
        ({"switch_on": ["OUTP CH2", "ON"]}, "in quotes"),
        ({"switch_off": []}, "at least 1"),
        ({"switch_off": "OUTP 0\nOUTP:GEN 0"}, "one line"),
        ({"connect": "*rst"}, "would cut the power"),
        ({"measure_volts": "MEAS:VOLT"}, "not one query"),
        ({"select": []}, "set_level does not say which channel"),
    ],
)
def test_commands_that_cannot_work_are_refused_with_the_remedy(changed, remedy):
    with pytest.raises(ValidationError, match=remedy):
        SupplySection(driver="scpi", resource="", commands=COMMANDS | changed, **KEYS)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"driver": "scpi"}, "Add `commands`"),
        ({"driver": "hmp", "commands": COMMANDS}, "are for the driver scpi"),
        ({"driver": "hmp", "channel": 5}, "Use 1 to 4"),
    ],
)
def test_keys_that_do_not_suit_the_driver_are_refused(keys, remedy):
    with pytest.raises(ValidationError, match=remedy):
        SupplySection(resource="", **KEYS | keys)


@every_supply
@pytest.mark.parametrize("error_queue", [True, False])
def test_it_gives_what_is_asked_and_is_left_off(wire_up, driver, error_queue):
    simulated, section = wire_up(driver, error_queue=error_queue)
    if not error_queue:
        del simulated.handlers["SYSTem:ERRor?"]
    with closing(Supply(section)) as supply:
        assert simulated.volts(2) == 0
        supply.power_up()
        assert (supply.volts(), supply.amps()) == pytest.approx((13.5, 13.5 / 30))
        supply.set_volts(6)
        assert (supply.volts(), supply.shortfall()) == (6, None)
        supply.power_down()
        assert simulated.volts(2) == 0
        supply.power_up()
        assert simulated.volts(2) == 13.5
    assert simulated.volts(2) == 0


@every_supply
def test_nothing_above_the_ceiling_reaches_the_ecu(wire_up, driver):
    simulated, section = wire_up(driver)
    simulated.outputs[2].volts = 24  # as someone left the front panel
    with closing(Supply(section)) as supply:
        supply.switch(True)
        for volts in (16.01, -1, float("nan")):
            with pytest.raises(BenchError, match="max_volts"):
                supply.set_volts(volts)
        assert simulated.outputs[2].volts == 13.5


def test_a_bench_file_above_its_own_ceiling_is_refused():
    with pytest.raises(ValidationError, match="above the ceiling of 16"):
        SupplySection(driver="hmp", resource="", **KEYS | {"volts": 135})


@every_supply
def test_other_channels_are_left_alone(wire_up, driver):
    simulated, section = wire_up(driver)
    with closing(Supply(section.model_copy(update={"channel": 1, "volts": 5}))) as other:
        other.power_up()
        with closing(Supply(section)) as supply:
            supply.power_up()
            assert other.volts() == 5
            supply.power_down()
        assert simulated.volts(1) == 5


@every_supply
def test_connecting_again_does_not_interrupt_the_power(wire_up, driver):
    simulated, section = wire_up(driver)
    first = Supply(section)
    first.power_up()
    first.disconnect()
    simulated.lowest_volts()
    with closing(Supply(section)) as supply:
        supply.power_up()
        assert simulated.lowest_volts() == 13.5


@every_supply
def test_a_voltage_that_does_not_fall_or_rise_is_a_bench_fault(wire_up, driver):
    simulated, section = wire_up(driver)
    with closing(Supply(section)) as supply:
        supply.power_up()
        simulated.stuck = True
        with pytest.raises(BenchError, match=r"still measures 13\.5 V"):
            supply.power_down()
    simulated.stuck = False
    with closing(Supply(section.model_copy(update={"amps": 0.1}))) as supply:
        with pytest.raises(BenchError, match=r"gave 3\.0 V"):  # 0.1 A into 30 ohms
            supply.power_up()
        assert simulated.volts(2) == 0


@every_supply
def test_a_setting_that_the_channel_cannot_give_leaves_it_off(wire_up, driver):
    simulated, section = wire_up(driver, amps=11)
    with closing(Supply(section)) as supply:
        with pytest.raises(BenchError, match="-222"):
            supply.power_up()
        assert not simulated.outputs[2].on


@every_supply
def test_it_is_left_off_even_if_its_session_hangs(wire_up, driver):
    simulated, section = wire_up(driver, timeout=0.5)
    with closing(Supply(section)) as supply:
        supply.power_up()
        simulated.mute = True
    assert simulated.volts(2) == 0


@every_supply
def test_a_supply_that_cannot_be_switched_off_says_so(wire_up, driver):
    simulated, section = wire_up(driver)
    supply = Supply(section)
    supply.power_up()
    simulated.handlers = {k: v for k, v in simulated.handlers.items() if not k.startswith("OUTP")}
    with pytest.raises(BenchError, match="may still have power"):
        supply.close()


@every_supply
def test_another_instrument_at_the_address_is_refused(wire_up, driver):
    simulated, section = wire_up(driver)
    simulated.identity = "Keysight Technologies,34465A,1,1"
    with pytest.raises(BenchError, match="34465A"):
        Supply(section)


BENCH = """
import signal
import sys
from contextlib import closing
from hil.schema.bench.instruments import SupplySection
from hil.devices.instruments.guard import GuardedSupply
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
with closing(GuardedSupply(SupplySection.model_validate_json(sys.argv[1]))) as supply:
    supply.power_up()
    print("on", flush=True)
    while True:
        supply.volts()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_it_is_left_off_however_the_process_ends(wire_up, name):
    simulated, section = wire_up("e36300")
    command = [sys.executable, "-c", BENCH, section.model_dump_json()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as bench:
        try:
            assert bench.stdout.readline() == b"on\n"
            assert simulated.volts(2) == 13.5
            if name == "SIGTERM":  # as a service manager does, to every process
                (guard,) = psutil.Process(bench.pid).children()
                guard.terminate()
                time.sleep(0.05)
            bench.send_signal(getattr(signal, name))
            bench.communicate(timeout=30)  # which lasts until the guard has ended too
        finally:
            bench.kill()
    assert simulated.volts(2) == 0
