"""The direct socket to an embedded rig, which must change nothing but the speed."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import psutil
import pytest

from evaluation.settings import Settings
from hil.base.child import Child
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.devices.link import direct
from hil.rig.embedded import EmbeddedRig
from hil.schema.catalogue import find_case
from hil.schema.settings import parse_assignments


@pytest.fixture(params=[direct.FAMILY, socket.AF_INET], ids=["this system's", "others'"])
def ends(request, monkeypatch):
    monkeypatch.setattr(direct, "FAMILY", request.param)
    with direct.listen() as listener:
        bench = direct.DirectSocket.connect(listener.getsockname(), 0.01)
        with closing(bench), listener.accept()[0] as rig:
            yield bench, rig


def test_a_message_that_comes_in_pieces_is_taken_whole(ends):
    bench, rig = ends
    for piece in (b"\x05\0", b"\0\0he", b"l"):
        rig.sendall(piece)
        assert bench.receive() is None
    rig.sendall(b"lo")
    assert next(filter(None, iter(bench.receive, b""))) == b"hello"
    rig.close()
    with pytest.raises(ConnectionError):
        next(filter(None, iter(bench.receive, b"")))


def test_one_that_is_larger_than_the_sockets_buffer_gets_through(ends):
    (bench, rig), message = ends, bytes(range(256)) * 8192
    with ThreadPoolExecutor() as pool:
        received = pool.submit(direct.DirectSocket(rig).receive)
        bench.send(message)
        assert received.result(60) == message


def drive(config, observer=None):
    with closing(BenchController(config)) as bench:
        bench.observer = observer
        return drive_case(bench, *find_case("ivista-lcv-2024/elk-overtake-0.4"), Settings(), 3)


@pytest.mark.parametrize("way", ["both", "zeromq"])
def test_a_run_is_the_same_as_over_the_documented_link(way):
    routes = [f"bench.streams.{stream}={way}" for stream in ("lanes", "objects")]
    config = load_bench("virtual", parse_assignments(routes).bench)
    own, own_result = drive(config)
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        outside = rig.file.rig.model_copy(update={"embedded": False})
        other, result = drive(replace(config, file=rig.file.model_copy(update={"rig": outside})))
    assert own_result == result and result.verdict == "pass"
    for part in ("sent", "received", "published"):
        assert list(getattr(own.traffic, part)) == list(getattr(other.traffic, part)) != []


def test_a_rig_that_is_killed_or_stopped_is_an_incident(monkeypatch):
    monkeypatch.setattr(Child.close, "__defaults__", (0.1,))  # until it kills a stopped one
    config = load_bench("virtual", parse_assignments(["bench.timing.connect_timeout=0.3"]).bench)
    for way, words in (("kill", "process died"), ("suspend", "does not answer")):
        before, rigs = psutil.Process().children(), []

        def interfere(loop, way=way, before=before, rigs=rigs):
            if loop.now == 50_000_000:
                rigs += [each for each in psutil.Process().children() if each not in before]
                getattr(rigs[0], way)()

        fault = drive(config, interfere)[0].fault
        assert fault.incident and words in fault.reason
        assert not rigs[0].is_running()
