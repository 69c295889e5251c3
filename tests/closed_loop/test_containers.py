"""A run whose speed goes to the ECU, and whose warning comes back, in container frames."""

from contextlib import closing

import cantools

from evaluation import Verdict
from hil.bench.config import load_bench
from hil.bench.runs.controller import BenchController
from tests.hil.brief_runs import drive, sent
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu

BENCH = """extends: virtual
daq: null
buses:
  chassis: {interface: adas_hil, channel: chassis, data_bitrate: 2000000, dbc: car.arxml}
send:
  Motion: {map: {speed: null}}
  Fast: {cycle_ms: 10, map: {speed: {signal: FastValue, scale: 0.01}}}
  Spare: {cycle_ms: 10, constants: {SpareValue: 7}}
receive:
  Warnings: {map: {ldw: null, ldw_left: null}}
  Lamp: {cycle_ms: 10, map: {ldw: LampValue}}
  Left: {cycle_ms: 20, map: {ldw_left: LeftValue}}
"""


def test_a_run_passes_through_containers_and_a_fault_hits_one_pdu(tmp_path):
    inputs = container("In", 16, [pdu("Fast", 2, header=1), pdu("Spare", 1, header=2)])
    outputs = container("Out", 16, [pdu("Lamp", 1, header=1), pdu("Left", 1, header=2)])
    frames = [frame("ToEcu", 0x7A0, 16, inputs), frame("FromEcu", 0x7A1, 16, outputs)]
    (tmp_path / "car.arxml").write_text(arxml({"Chassis": frames}))
    (tmp_path / "bench.yaml").write_text(BENCH)
    fault = {"kind": "drop", "message": "Spare", "at": 1, "duration": 0.2}
    with closing(BenchController(load_bench(tmp_path / "bench.yaml"))) as bench:
        recording, result = drive(bench, "ivista-lane/ldw-left", fault)
    assert result.verdict is Verdict.PASS, result.reason
    box = cantools.database.load_file(tmp_path / "car.arxml").get_message_by_name("ToEcu")
    held = {
        round(time, 2): [pdu.name for pdu, _ in box.unpack_container(data) if pdu]
        for time, data in sent(recording, 0x7A0)
    }
    assert [held[0.99], held[1.1], held[1.2]] == [["Fast", "Spare"], ["Fast"], ["Fast", "Spare"]]
