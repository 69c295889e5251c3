"""ECUs that import nothing of the bench: the example script, and the one on the manual's page."""

import pytest

from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.bench.runs.case import drive_case
from tests.closed_loop.patience import bench_at, first_valid, started
from tests.manual import ROOT, examples


def test_the_lockstep_ecu_of_the_manual_is_scored_alike_each_time(tmp_path):
    for language, name in (("python", "ecu.py"), ("yaml", "bench.yaml")):
        (tmp_path / name).write_text(examples("software-ecu.md", language)[0])
    with started(tmp_path / "ecu.py", *["tcp://127.0.0.1:*"] * 2) as line:
        link, osi = line.split()
        given = f"bench.link.endpoint={link}", f"bench.zeromq.endpoint={osi}"
        results = []
        for runs in (2, 1):  # a second hello, and then a second connection
            with bench_at(tmp_path / "bench.yaml", *given) as bench:
                case = LANE.case("ldw-left")
                results += [drive_case(bench, LANE, case, Settings(), 1)[1] for _ in range(runs)]
    assert [result.verdict for result in results] == [Verdict.PASS] * 3
    (dtle,) = {result.measurements["warning_dtle"].value for result in results}
    assert dtle == pytest.approx(0.1, abs=0.05)


def test_a_run_in_which_the_subscriber_left_does_not_count_against_the_ecu(tmp_path):
    source, reading = examples("software-ecu.md", "python")[0], "    while taken < published:"
    leaving = (
        "    if now > 1e9:\n        osi.close()\n    while not osi.closed and taken < published:"
    )
    assert reading in source
    source = source.replace(reading, leaving).replace(
        "osi.poll(0)  #", "osi.closed or osi.poll(0)#"
    )
    (tmp_path / "ecu.py").write_text(source)
    (tmp_path / "bench.yaml").write_text(examples("software-ecu.md")[0])
    with started(tmp_path / "ecu.py", *["tcp://127.0.0.1:*"] * 2) as line:
        link, osi = line.split()
        given = f"bench.link.endpoint={link}", f"bench.zeromq.endpoint={osi}"
        with bench_at(tmp_path / "bench.yaml", *given) as bench:
            result = drive_case(bench, LANE, LANE.case("ldw-left"), Settings(), 1)[1]
    assert result.verdict is Verdict.INVALID
    assert result.reason.startswith("OSI messages were lost")


@pytest.mark.realtime
def test_the_example_ecu_is_scored_in_real_time_over_socketcand():
    with started(ROOT / "scripts/example_ecu.py", "--port", "0") as line:
        port = f"bench.buses.car.options.port={line.split(':')[1].strip()}"
        patient = "bench.timing.stall_limit_ms=200"
        with bench_at(ROOT / "scripts/example_ecu.yaml", port, patient) as bench:
            recording, result = first_valid(bench, "ldw-left")
    assert result.verdict is Verdict.PASS, result.reason
    assert set(recording.details["health"]["car/Warnings"]) == {"frames"}
    # 0.1 m plus 0.3 s at 0.5 m/s, less the camera's latency and the bus's
    measured = result.measurements["warning_dtle"]
    assert measured.value == pytest.approx(0.25, abs=0.1 + measured.uncertainty)
