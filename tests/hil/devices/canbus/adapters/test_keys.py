"""What an adapter cannot do is refused as the bench file loads."""

import pytest
from can.interfaces import VALID_INTERFACES

from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.devices.canbus.adapters import devices
from hil.devices.canbus.adapters.habits import ADAPTERS
from hil.schema.bench.can import BusSection
from tests.manual import ROOT

FD = "data_bitrate: 2000000"


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "VALID_INTERFACES", {*VALID_INTERFACES, "zlgcan"} - {"libtosun"})

    def refusal(*buses):
        lines = [f"  bus{n}: {{dbc: vehicle.dbc, {keys}}}\n" for n, keys in enumerate(buses)]
        (tmp_path / "bench.yaml").write_text("buses:\n" + "".join(lines))
        with pytest.raises(InputError, match=f"bench.yaml:{len(buses) + 1}: ") as raised:
            load_bench(tmp_path / "bench.yaml")
        return str(raised.value)

    return refusal


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("interface: socketcan, channel: can0, sample_point: 80", "`ip link set`"),
        (f"interface: slcan, channel: COM3, {FD}, data_sample_point: 70", "firmware chooses"),
        ("interface: ixxat, channel: 0, sample_point: 80", "no sample point in classic CAN"),
        ("interface: pcan, channel: 0, sample_point: 0.8", "greater than or equal to 50"),
        ("interface: pcan, channel: 0, data_sample_point: 80", "Add `data_bitrate`"),
        ("interface: pcan, channel: 0, bitrate: 1000000, sample_point: 80", "nearest is 75 %"),
        ("interface: pcan, channel: 0, bitrate: 700000", "no bit timing gives 700000 bit/s"),
        ("interface: vector, channel: 0, sample_point: 80, options: {sjw_abr: 1}", "Keep one"),
        (f"interface: canalystii, channel: 0, {FD}", "has no CAN FD"),
        ("interface: canalystii, channel: 2", "from 0 to 1"),
        ("interface: zlgcan, channel: 0", "needs `device_type`"),
        ("interface: libtosun, channel: 0", "pip install python-can-libtosun"),
    ],
)
def test_a_key_that_would_be_ignored_or_misread_is_refused(refusal, keys, words):
    assert words in refusal(keys)


def test_two_buses_of_one_device_must_agree(refusal):
    first = "interface: canalystii, channel: 0"
    assert "bus0 has this channel already" in refusal(first, first)
    other = "interface: canalystii, channel: 1, options: {rx_queue_size: 9}"
    assert "has another `rx_queue_size`" in refusal(first, other)


def test_buses_share_a_driver_only_if_they_name_the_same_device():
    chosen = [(0, {}), (0, {"device": 1}), (1, {"device": 0})]
    buses = {
        f"bus{n}": BusSection(interface="canalystii", channel=channel, dbc="a.dbc", options=options)
        for n, (channel, options) in enumerate(chosen)
    }
    assert [device.name for device in devices.devices_of(buses)] == ["bus0 and bus2", "bus1"]


def test_the_manual_names_every_adapter_and_says_whose_error_frames_are_not_observable():
    lines = (ROOT / "docs/adapters.md").read_text(encoding="utf-8").splitlines()
    for interface, habits in ADAPTERS.items():
        row = next(line for line in lines if line.startswith("|") and f"`{interface}`" in line)
        assert ("not observable" in row) != habits.error_frames
