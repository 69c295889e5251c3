"""An ECU on the bench's supply can subscribe only once it has power."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import zmq

from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from hil.devices.link.sockets import open_socket
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.rig.simulated_instruments.supplies import SimulatedE36312A
from tests.closed_loop.patience import until
from tests.hil.brief_runs import brief


def test_the_bench_switches_on_before_it_waits_for_a_subscriber(tmp_path):
    supply = SimulatedE36312A(2)
    with (
        closing(ScpiServer(supply)) as server,
        open_socket(zmq.SUB, "tcp://127.0.0.1:*", bind=True) as ecu,
        ThreadPoolExecutor(1) as bench,
    ):
        (tmp_path / "rack.yaml").write_text(
            "buses: {car: {interface: virtual, channel: osi-power, dbc: vehicle.dbc}}\n"
            "streams: {lanes: zeromq}\ntiming: {connect_timeout: 60, stall_limit_ms: 60000}\n"
            f"zeromq: {{endpoint: '{ecu.last_endpoint.decode()}', stall_limit_ms: 0}}\n"
            f"supply: {{driver: e36300, resource: '{server.resource}', "
            "channel: 2, volts: 12, amps: 1}"
        )
        with closing(BenchController(load_bench(tmp_path / "rack.yaml"))) as controller:
            starting = bench.submit(brief, controller)
            until(lambda: supply.volts(2) == 12)
            assert not starting.done()
            ecu.subscribe(b"lanes")
            until(lambda: ecu.poll(0) and ecu.recv_multipart() and starting.done())
            assert starting.result().fault is None
