"""An exported OSI trace holds what a subscriber received, and osi-python's own reader opens it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
import zmq
from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_sensordata_pb2 import SensorData
from osi3trace.osi_trace import OSITrace

from evaluation.results import RunResult, Verdict
from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from hil.devices.link.sockets import open_socket
from hil.results.run_folder import DrivenRun, write_run
from hil.results.streams import read_streams
from stimulus.scenario import Start
from tests.hil.brief_runs import Brief, brief

TYPES = {"dgps": HostVehicleData, "lanes": SensorData, "objects": SensorData}
SECONDS = 0.5


def stamp(message):
    return message.timestamp.seconds * 10**9 + message.timestamp.nanos


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """A run's folder, and by topic what the subscriber received from its start to its end."""
    folder, received = tmp_path_factory.mktemp("osi"), []
    with open_socket(zmq.SUB, "tcp://127.0.0.1:*", bind=True) as ecu, ThreadPoolExecutor(1) as pool:
        ecu.subscribe(b"")
        (folder / "rack.yaml").write_text(
            "buses: {car: {interface: virtual, channel: osi-export, dbc: vehicle.dbc}}\n"
            "streams: {dgps: zeromq, lanes: zeromq, objects: zeromq}\n"
            "timing: {connect_timeout: 60, stall_limit_ms: 60000}\n"
            f"zeromq: {{endpoint: '{ecu.last_endpoint.decode()}', stall_limit_ms: 0}}\n"
        )
        with closing(BenchController(load_bench(folder / "rack.yaml"))) as controller:
            driving = pool.submit(brief, controller, "", Brief(Start(20.0), SECONDS))
            while not driving.done():
                received += [ecu.recv_multipart()] if ecu.poll(20) else []
        while ecu.poll(200):
            received.append(ecu.recv_multipart())
    recording = driving.result()
    write_run(folder / "1", DrivenRun("", "brief", 1, 1, recording, RunResult(Verdict.PASS, "")))
    start, by_topic = recording.traffic.published_start, {topic: [] for topic in TYPES}
    for topic, payload in received:
        message = TYPES[topic.decode()].FromString(payload)
        if 0 <= stamp(message) - start < SECONDS * 1e9:
            by_topic[topic.decode()].append(message)
    assert all(by_topic.values())
    return folder / "1", by_topic


def read(path, stream, **options):
    with closing(OSITrace(path, TYPES[stream].__name__, **options)) as trace:
        return list(trace)


@pytest.mark.parametrize("topic", TYPES)
def test_each_stream_is_what_the_subscriber_received(heard, hil_here, tmp_path, topic):
    run, received = heard
    hil_here("export", run, "--out", "a.osi", "--stream", topic)
    hil_here("export", run, "--out", "a.mcap")
    assert read(tmp_path / "a.osi", topic) == received[topic]
    assert read(tmp_path / "a.mcap", topic, topic=topic) == received[topic]


def test_an_osi_file_holds_one_type_of_message_in_order_of_time(heard, hil_here, tmp_path):
    run, received = heard
    assert "--stream dgps" in hil_here("export", run, "--out", "a.osi").stderr
    both = sorted(received["lanes"] + received["objects"], key=stamp)
    assert read(tmp_path / "a.osi", "lanes") == both
    mixed = hil_here("export", run, "--out", "b.osi", "--stream", "dgps", "--stream", "lanes")
    assert (mixed.returncode, "one type of message" in mixed.stderr) == (2, True)


def test_stored_messages_of_format_1_still_open():
    """The first three ticks of a run at 20 m/s. Never write the file anew."""
    published = read_streams(Path(__file__).parents[1] / "hil/results/added-1/osi.zip")
    messages = [HostVehicleData.FromString(each) for each in published.messages["dgps"]]
    assert [stamp(each) - published.start for each in messages] == [0, 10**7, 2 * 10**7]
    assert messages[0].vehicle_motion.velocity.x == pytest.approx(20, abs=0.1)
