"""The package of docs/drivers.md, laid out as an installer would leave it."""

import json
import os
import shutil
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hil.base.errors import BenchError, InputError
from hil.bench.config import load_bench
from hil.devices.instruments.daq_drivers import open_daq
from hil.devices.instruments.supply import Supply
from hil.drivers import DaqSection, SupplySection
from hil.rig.embedded import EmbeddedRig
from hil.schema.plug_ins import installed
from tests.manual import examples, install_package

pytest_plugins = ["pytester"]
(PYPROJECT,) = examples("drivers.md", "toml")
DRIVERS, CONTRACT_TESTS = examples("drivers.md", "python")
ON_THE_DESKS_CLOCK = """
from acme_sdk import desk
TestDaq.now = lambda self: desk.now
TestDaq.wait = lambda self, seconds: setattr(desk, "now", desk.now + seconds)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def lay_out(old="", new="", pyproject=PYPROJECT):
        assert old in DRIVERS
        install_package(tmp_path, pyproject, DRIVERS.replace(old, new, 1))
        shutil.copy(Path(__file__).with_name("acme_sdk.py"), tmp_path)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        installed.cache_clear()

    yield lay_out
    installed.cache_clear()
    for module in ("acme_drivers", "acme_sdk"):
        sys.modules.pop(module, None)


@pytest.fixture
def contract(pytester):
    """Runs the manual's test file, and returns the names of the tests that fail."""

    def run(*arguments):
        quick = CONTRACT_TESTS.replace("amps=1", "amps=1, settle_timeout=0.01")
        pytester.makepyfile(test_acme=quick + ON_THE_DESKS_CLOCK)
        passed, skipped, failed = pytester.inline_run(*arguments).listoutcomes()
        assert (passed or failed) and not skipped
        return " ".join(report.nodeid for report in failed)

    return run


def test_its_daq_times_a_warning_in_a_run(install, hil, tmp_path):
    install()
    config = load_bench("virtual")
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        (tmp_path / "rack.yaml").write_text(
            "extends: virtual\nrig: null\n"
            f"daq: {{driver: acme, resource: {rig.file.daq.resource.split('::')[2]}}}\n"
            f"link: {{endpoint: '{rig.file.link.endpoint}'}}\n"
            f"zeromq: {{endpoint: '{rig.file.zeromq.endpoint}'}}\n"
            "supply: {driver: acme, resource: supply-1, channel: 1, volts: 12, amps: 1}"
        )
        case = ("ivista-lane", "--case", "ldw-left")
        done = hil("run", *case, "--bench", "rack.yaml", "--out", "out", "--json")
    run, *_ = (run for case in done.json["protocols"][0]["cases"] for run in case["runs"])
    delay = run["measurements"]["alert_audible_delay"]
    assert run["verdict"] == "pass"
    assert abs(delay["value"] - 0.012) <= delay["uncertainty"] < 0.001  # the rig's line_delay_ms
    stored = json.loads((tmp_path / "out" / "campaign.json").read_bytes())
    assert stored["bench"]["drivers"] == {"daq": "acme-drivers 1.0", "supply": "acme-drivers 1.0"}


def test_it_passes_the_contract_tests(install, contract):
    install()
    assert contract() == ""


@pytest.mark.parametrize(
    ("old", "new", "test"),
    [
        ('options["divider"]', 'options["divider"] * 1.2', "samples_are_volts"),
        ("section.inputs,", "section.inputs[::-1],", "samples_are_volts"),
        ("self.unit.actual_rate", "self.unit.actual_rate * 1.01", "sync_is_timed"),
        ("self.blocks = []", "self.blocks = getattr(self, 'blocks', [])", "sync_is_timed"),
        ("self.unit.read())", "self.unit.read()[-20_000:])", "never_lost"),
        ("section.inputs,", "[min(n, 2) for n in section.inputs],", "lacks_is_refused"),
        ("self.unit.measure().amps", "self.unit.measure().amps * 1000", "measures_what"),
        ("program(volts, amps)", "program(volts, 5)", "current_limit"),
        ("program(volts, amps)", "program(volts, amps); self.switch(True)", "setting_a_level"),
        ("section.channel)", "section.channel); self.switch(False)", "leaves_the_output"),
        ("self.unit.measure().volts", "12.0", "switches_off"),
    ],
)
def test_the_contract_finds_a_drivers_mistake(install, contract, old, new, test):
    install(old, new)
    assert test in contract("-k", test)


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("np.concatenate(self.blocks).T", "not 3 columns"),
        ("np.concatenate(self.blocks).astype(int) #", "not volts as floats"),
        ("np.concatenate(self.blocks) * np.nan", "no numbers"),
        ("1 / 0", "the DAQ at daq-1 failed with ZeroDivisionError"),
    ],
)
def test_what_is_not_samples_is_a_bench_fault(install, new, cause):
    install("np.concatenate(self.blocks)", new)
    keys = {"lines": {"ldw": {"input": 0}, "ldw_left": {"input": 2}}}
    section = DaqSection(driver="acme", resource="daq-1", sync={"input": 1, "output": 0}, **keys)
    with open_daq(section) as daq, pytest.raises(BenchError, match=cause):
        daq.start(1)
        sys.modules["acme_sdk"].desk.now += 0.5
        daq.stop()


def test_a_reading_that_is_no_number_does_not_pass_for_off(install):
    install("self.unit.measure().volts", "np.nan")
    supply = Supply(SupplySection(driver="acme", resource="", channel=1, volts=12, amps=1))
    with pytest.raises(BenchError, match="nan is not a reading"):
        supply.power_down()
    with pytest.raises(BenchError, match="may still have power"):
        supply.close()


@pytest.mark.parametrize(
    ("old", "new", "name", "fault"),
    [
        ("import numpy", "import numpi", "acme", "cannot be loaded"),
        ("MODEL = DaqModel(", "MODEL = dict(", "acme", "whose MODEL is a DaqModel"),
        ("def stop(", "def halt(", "acme", "it lacks stop"),
        ("", "", "u2300a", "a built-in driver has that name"),
    ],
)
def test_a_faulty_package_is_refused_by_name(install, tmp_path, old, new, name, fault):
    install(old, new, PYPROJECT.replace("acme =", f"{name} ="))
    (tmp_path / "rack.yaml").write_text(f"extends: virtual\nrig: null\ndaq: {{driver: {name}}}")
    with pytest.raises(InputError, match=f"acme-drivers: .*{fault}"):
        load_bench(tmp_path / "rack.yaml")


def test_two_packages_with_one_name_are_refused(install, tmp_path):
    install_package(tmp_path, PYPROJECT.replace("acme-drivers", "rival"), "")
    install()
    with pytest.raises(InputError, match="has a driver of that name too"):
        SupplySection(driver="acme", resource="", channel=1, volts=12, amps=1)


def test_a_faulty_package_stops_no_bench_that_does_not_use_it(install):
    install("import numpy", "import numpi")
    assert load_bench("virtual").file.daq.driver == "u2300a"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("daq:\n  driver: acme", r":3: the virtual rig does not simulate .* `rig: null`"),
        ("daq:\n  driver: acne", r':3: daq.driver: there is no driver "acne". Did you mean "acme"'),
        ("daq:\n  driver: acme\n  options: {divder: 2}", r':4: daq.options: .*mean "divider"'),
        ("daq:\n  driver: acme\n  range_volts: 4", r":2: daq: .*Choose from 10, 5"),
    ],
)
def test_a_mistake_in_its_section_is_told_with_the_line(install, tmp_path, text, error):
    install()
    (tmp_path / "rack.yaml").write_text(f"extends: virtual\n{text}")
    with pytest.raises(InputError, match=f"rack.yaml{error}"):
        load_bench(tmp_path / "rack.yaml")
