"""Two benches exclude each other exactly if they share something."""

import os

import pytest

from hil.base.errors import BenchError
from hil.bench import locks
from hil.bench.config import load_bench


@pytest.fixture
def clash(tmp_path, monkeypatch):
    """What the second bench is told while the first is held, if anything."""
    monkeypatch.setattr(locks, "lock_folder", lambda: tmp_path)

    def bench(name, keys, more):
        (tmp_path / name).write_text(f"buses: {{car: {{dbc: vehicle.dbc, {keys}}}}}\n{more}")
        return load_bench(tmp_path / name)

    def clash(first, second, more=""):
        with locks.hold_bench(bench("a.yaml", first, more), "the night run"):
            try:
                with locks.hold_bench(bench("b.yaml", second, more), "another"):
                    return None
            except BenchError as error:
                return str(error)

    return clash


def test_a_device_that_opens_only_once_is_locked_whole(clash):
    first, second = (f"interface: canalystii, channel: {n}" for n in (0, 1))
    assert "(canalystii device=0) is in use" in clash(first, second + ", options: {device: 0}")
    assert clash(first, first + ", options: {device: 1}") is None


def test_other_adapters_are_locked_by_channel(clash):
    first, second = (f"interface: kvaser, channel: {n}" for n in (0, 1))
    assert "the night run" in clash(first, first)
    assert clash(first, second) is None


@pytest.mark.skipif(os.name == "nt", reason="its serial ports have no links")
def test_a_serial_adapter_is_the_same_by_its_link(clash, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyACM0")
    ports = (f"interface: slcan, channel: {tmp_path / name}" for name in ("by-id", "ttyACM0@9600"))
    assert "ttyACM0) is in use" in clash(*ports)


def test_two_benches_cannot_publish_to_one_subscriber(clash):
    buses = (f"interface: kvaser, channel: {n}" for n in (0, 1))
    assert "(tcp://127.0.0.1:29537) is in use" in clash(*buses, "streams: {lanes: zeromq}")
