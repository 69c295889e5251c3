from contextlib import closing

import can
import pytest

from hil.bench.config import load_bench
from hil.rig.embedded import EmbeddedRig
from hil.schema.settings import parse_assignments
from tests.closed_loop.patience import until


@pytest.fixture(scope="module")
def channel():
    config = load_bench("virtual", parse_assignments(["bench.rig.boot_time=9999"]).bench)
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        yield f"{rig.file.link.endpoint}/sensors"


def open_bus(channel):
    return can.Bus(channel, "adas_hil", ignore_config=True, fd=True, data_bitrate=2_000_000)


def test_python_can_clients_share_a_bus_with_can_fd(channel):
    sent = can.Message(arbitration_id=0x1ABCDE, data=range(64), is_fd=True, bitrate_switch=True)
    with open_bus(channel) as first, open_bus(channel) as second:
        first.send(sent)
        assert second.recv(10).equals(sent, timestamp_delta=None)
        assert first.recv(0.05) is None


def test_a_lone_node_gets_error_frames_and_its_ten_oldest_frames_wait_for_another(channel):
    numbers = iter(range(1, 0x7FF))

    def refused():
        try:
            lone.send(can.Message(arbitration_id=next(numbers), is_extended_id=False))
        except can.CanOperationError as error:
            return "queue is full" in str(error)

    with open_bus(channel) as lone:
        until(refused)
        assert lone.recv(10).is_error_frame
        with open_bus(channel) as late:
            assert [late.recv(10).arbitration_id for _ in range(10)] == list(range(1, 11))
            until(lambda: not refused())


def test_the_bus_refuses_what_its_bit_rate_cannot_carry(channel):
    slow = can.Bus(channel, "adas_hil", ignore_config=True, bitrate=100)
    with slow, pytest.raises(can.CanOperationError, match="does not fit"):
        for _ in range(100):
            slow.send(can.Message(arbitration_id=1, data=bytes(8)))
