"""An ECU whose inputs and outputs are opendbc's code, wired by YAML alone."""

import json

import pytest

from evaluation import Verdict
from tests.closed_loop.patience import bench_at, started
from tests.hil.brief_runs import drive
from tests.manual import ROOT

pytest.importorskip("opendbc")
BENCH = ROOT / "scripts/honda_ecu.yaml"
LDP, BSD = "ivista-lane/ldp-left", "ivista-side-2023/bsd-car-120"
STOP, BRAKING = "ivista-cruise-2023/stationary-60", "ivista-cruise-2023/braking-3"


@pytest.fixture(scope="module")
def ecu(tmp_path_factory):
    """What to set for a bench to find it."""
    folder = tmp_path_factory.mktemp("dbc")
    with started(ROOT / "scripts/honda_ecu.py", "--port", "*", "--dbc-folder", folder) as line:
        yield f"bench.link.endpoint={line.split()[-1]}", f"bench.dbc_folders={folder}"


def results(ecu, cases, *changes):
    with bench_at(BENCH, *ecu, "bench.timing.arming_timeout=2", *changes) as bench:
        return [drive(bench, case)[1] for case in cases]


def test_it_completes_lane_side_and_cruise_cases_in_one_campaign(ecu, hil_here, tmp_path):
    cases = (LDP, BSD, STOP, BRAKING)
    (tmp_path / "suite.yaml").write_text(f"protocols: all\ncases: [{', '.join(cases)}]\n")
    given = (f"--set={each}" for each in ecu)
    done = hil_here("run", "suite.yaml", "--bench", BENCH, "--out", "out", *given)
    assert done.returncode == 0, done.stdout + done.stderr
    for case in cases:
        runs = [json.loads(p.read_text()) for p in tmp_path.glob(f"out/runs/{case}/*/run.json")]
        assert {run["result"]["verdict"] for run in runs} == {"pass"}
        assert not any(run["details"]["saturated"] for run in runs)


@pytest.mark.parametrize(
    ("case", "answer", "words"),
    [
        (LDP, "STEER_STATUS.map.steer_active", "did not arm: lss_ready"),
        (STOP, "POWERTRAIN_DATA.map.acc_active", "the sequence acc-on failed"),
    ],
)
def test_without_the_cars_answer_there_is_no_verdict(ecu, case, answer, words):
    (result,) = results(ecu, [case], f"bench.send.{answer}=")
    assert (result.verdict, words in result.reason) == (Verdict.ERROR, True), result.reason


def test_without_the_accelerator_it_stays_in_its_hold_and_the_next_run_is_invalid(ecu):
    no_pedal = "bench.send.POWERTRAIN_DATA.map.accelerator_pedal="
    # It shows no set speed while it holds, so a run that sets one does not even get to T0.
    runs = results(
        ecu, [STOP, STOP, BRAKING], no_pedal, f"bench.sequences.set-speed.cases={BRAKING}"
    )
    assert [run.verdict for run in runs] == [Verdict.PASS, Verdict.INVALID, Verdict.ERROR]
    assert all("still in its standstill hold" in run.reason for run in runs[1:])


@pytest.mark.parametrize(
    ("case", "change", "words"),
    [
        (LDP, "STEERING_CONTROL.map.steer_request.scale=0.00078", "check its sign, left is"),
        (STOP, "BRAKE_COMMAND.map.brake_request.scale=-0.01875", "drive_request and brake_request"),
    ],
)
def test_a_request_with_the_wrong_sign_is_named(ecu, case, change, words):
    (result,) = results(ecu, [case], f"bench.receive.{change}")
    assert result.verdict is not Verdict.PASS
    assert words in result.reason


def test_a_wrong_sign_that_stops_the_car_short_of_the_target_is_no_pass(ecu):
    drive_brakes = "bench.receive.ACC_HUD.map.drive_request.scale=-0.005"
    reads_low = "wheel_speed_rear_left={signal: WHEEL_SPEED_RL, scale: 1.02}"
    (result,) = results(ecu, [STOP], drive_brakes, f"bench.send.WHEEL_SPEEDS.map.{reads_low}")
    assert result.verdict is Verdict.ERROR, result.reason
    assert "brakes on an empty road below its set speed: check the sign" in result.reason


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("receive.ACC_HUD.map.drive_request.scale=-0.005", "brakes on an empty road"),
        ("send.ENGINE_DATA.map.speed={signal: XMISSION_SPEED, limits: [61, 250]}", "would be cut"),
    ],
)
def test_doctor_finds_a_wrong_sign_and_a_cut_input(ecu, hil_here, change, words):
    given = (f"--set={each}" for each in (*ecu, f"bench.{change}"))
    case = "ivista-cruise-2023", "--case=stationary-60"
    found = hil_here("doctor", *case, "--bench", BENCH, "--json", *given).json["findings"]
    assert [f for f in found if f["level"] == "error" and words in f["text"]], found
