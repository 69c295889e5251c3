"""A subscriber that leaves or stalls is noticed, whichever side listens."""

import time
from contextlib import ExitStack, closing

import pytest
import zmq

from hil.devices.link.sockets import open_socket
from hil.devices.osi.publisher import Publisher
from hil.schema.bench.file import ZeromqSection
from tests.closed_loop.patience import until

MESSAGE = (b"lanes", bytes(500))
either_side = pytest.mark.parametrize("bench_binds", [False, True])


class Pair:
    def __init__(self, stack, bench_binds, realtime=False, **keys):
        self._stack, self._bench_binds, self.endpoint = stack, bench_binds, "tcp://127.0.0.1:*"
        if not bench_binds:
            self.ecu = self.subscriber()
            self.endpoint = self.ecu.last_endpoint.decode()
        section = ZeromqSection(endpoint=self.endpoint, bind=bench_binds, **keys)
        self.bench = stack.enter_context(closing(Publisher(section, ["lanes"], realtime)))
        if bench_binds:
            self.endpoint = self.bench._socket.last_endpoint.decode()
            self.ecu = self.subscriber()
        self.exchange_until(lambda: self.ecu.poll(0))
        self.bench.loss = None

    def subscriber(self):
        socket = open_socket(zmq.SUB, self.endpoint, not self._bench_binds, {zmq.RCVHWM: 10})
        socket.subscribe(b"")
        return self._stack.enter_context(socket)

    def exchange_until(self, done):
        until(lambda: self.bench.send([MESSAGE]) or done())


@pytest.fixture
def pair():
    with ExitStack() as stack:
        yield lambda *arguments, **keys: Pair(stack, *arguments, **keys)


@either_side
def test_a_subscriber_that_reads_loses_nothing(pair, bench_binds):
    both = pair(bench_binds, realtime=True, stall_limit_ms=10_000)
    for number in range(3000):  # more than any queue holds
        both.bench.send([(b"lanes", b"%d" % number)])
        while (payload := both.ecu.recv_multipart()[1]) == MESSAGE[1]:
            pass
        assert int(payload) == number
    assert both.bench.loss is None


@either_side
def test_one_that_has_left_is_missed_in_every_later_run(pair, bench_binds):
    both = pair(bench_binds)
    both.ecu.close()
    both.exchange_until(lambda: both.bench.loss and both.bench.unsubscribed)
    for _ in range(2):  # the first may still tell of its leaving
        time.sleep(0.02)
        both.bench.loss = None
        both.bench.send([MESSAGE])
        assert "OSI messages were lost" in both.bench.loss


def test_one_that_is_back_before_the_next_message_has_still_left(pair):
    both = pair(True)
    both.ecu.close()
    back = both.subscriber()
    both.exchange_until(lambda: back.poll(0) and both.bench.loss)
    assert both.bench.unsubscribed is None


def test_a_logger_does_not_hide_that_the_ecu_has_left(pair):
    both = pair(True)
    logger = both.subscriber()
    both.exchange_until(lambda: logger.poll(0))
    both.ecu.close()
    both.exchange_until(lambda: both.bench.loss)
    assert "left or stalled" in both.bench.loss


@either_side
def test_one_that_drops_the_topic_is_noticed(pair, bench_binds):
    both = pair(bench_binds)
    both.ecu.subscribe(b"objects")
    both.ecu.unsubscribe(b"")
    both.exchange_until(lambda: both.bench.loss)
    assert "has not subscribed to lanes" in both.bench.loss


@either_side
def test_in_real_time_one_that_stops_reading_is_cut_off_long_before_buffers_fill(pair, bench_binds):
    both = pair(bench_binds, realtime=True, stall_limit_ms=300)
    both.bench.send([MESSAGE] * 30)
    until(lambda: both.bench.send([]) or both.bench.loss)
    assert "left or stalled" in both.bench.loss


@either_side
def test_without_pings_a_full_queue_is_noticed_and_holds_nothing_up(pair, bench_binds):
    both = pair(bench_binds)
    until(lambda: both.bench.send([(b"lanes", bytes(10_000))] * 500) or both.bench.loss)
    assert "does not read them" in both.bench.loss
