"""Identity, measurements and faults on their way through a campaign."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

from evaluation import Settings, Verdict
from hil.analysis.sources import open_source
from hil.base.errors import BenchError, InputError
from hil.bench.config import load_bench
from hil.campaign.execution.control import read_status
from hil.campaign.execution.workers.job import Job
from hil.campaign.execution.workers.loop_process import LoopProcess
from hil.rig.embedded import EmbeddedRig
from hil.rig.simulated_instruments.scpi_server import ScpiServer
from hil.rig.simulated_instruments.supplies import SimulatedE36312A
from hil.schema.catalogue import find_case
from tests.hil.campaign.scripted import ScriptedPool
from tests.manual import examples


def stored(folder, name="campaign.json"):
    return json.loads((folder / name).read_text())


def test_the_manuals_suite_keeps_its_runs_out_of_the_score_and_the_exit_status(hil_here, tmp_path):
    (tmp_path / "suite.yaml").write_text(examples("faults.md")[0])
    done = hil_here("run", "suite.yaml", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "Injected faults (not scored)" in done.stdout
    result = stored(tmp_path / "out", "result.json")
    lost, stuck = result["faults"]
    assert (lost["verdict"], list(lost["runs"][0]["dtcs"])) == ("pass", ["U1101-87"])
    assert stuck["verdict"] == "fail"
    assert not any(case["runs"] for case in result["protocols"][0]["cases"])
    assert stored(tmp_path / "out")["ecu"]["software_version"] == "1.0.0"


def test_the_manuals_script_runs():
    exec(examples("faults.md", "python")[0], {})


def test_a_wrong_fault_is_refused_at_its_line_and_a_right_one_outlasts_a_resume(scripted):
    suite = "score: false\ncases: ldp-left\nfaults:\n  a:\n    inject:\n      - {{kind: drop, {}}}"
    with pytest.raises(InputError, match=r'suite.yaml:7: drop: .*Did you mean "Motion"'):
        scripted.run(suite.format("message: Moton"))
    with pytest.raises(InputError, match=r"suite.yaml:7: .*drop takes no volts"):
        scripted.run(suite.format("message: Motion, volts: 6"))
    scripted.script = lambda job: "error"
    scripted.run(suite.format("message: Motion, when: ldp"))
    scripted.script = lambda job: "pass" if job.faults[0].when.signal == "ldp" else "fail"
    assert scripted.resume().beside["faults"][0]["verdict"] == "pass"


def test_a_run_of_other_software_is_discarded_and_stops_the_campaign(scripted):
    scripted.said = lambda job: {"ecu": {"software_version": "A" if "left" in job.run else "B"}}
    findings = scripted.run("cases: ldp-*")
    assert 'software_version went from "A" to "B"' in findings.beside["stopped"]
    assert not (scripted.folder / "runs/ivista-lane/ldp-right").exists()


def test_resume_reads_the_ecu_and_refuses_other_software_by_name(scripted, tmp_path):
    config = load_bench("virtual")
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        (tmp_path / "rack.yaml").write_text(
            f"extends: virtual\nrig: null\ndaq: {{resource: '{rig.file.daq.resource}'}}\n"
            f"link: {{endpoint: '{rig.file.link.endpoint}'}}\n"
            f"zeromq: {{endpoint: '{rig.file.zeromq.endpoint}'}}"
        )
        scripted.said = lambda job: {"ecu": {"software_version": "0.9.7"}}
        scripted.run("cases: ldp-left", tmp_path / "rack.yaml")
        with pytest.raises(InputError, match=r'software_version went from "0\.9\.7" to "1\.0\.0"'):
            scripted.resume("ldp-left")
    assert not scripted.driven


def test_a_measurement_outranks_a_declaration_and_stays_false(scripted):
    scripted.said = lambda job: {"measured": {"default_on": job.run.endswith("/2")}}
    suite = "cases: bsd-overtake\ndeclared: {default_on: true}\nstudy: {s: {draws: 2}}"
    findings = scripted.run(suite, protocol="ivista-lcv-2024")
    (result,) = findings.protocols
    assert findings.beside["study"][0]["total"]["max"] == 0
    assert (result.points, result.case("bsd-overtake").verdict) == (0, Verdict.FAIL)
    for settings in (
        result.settings,
        open_source(scripted.folder, Settings(declared={"default_on": True})).protocols[0].settings,
    ):
        assert settings.declared["default_on"] is False
        assert settings.declared_by["default_on"] == "bench"


def test_a_bench_that_may_still_have_power_is_in_the_results_and_the_log(scripted, monkeypatch):
    def close(pool):
        raise BenchError("The ECU may still have power: switch it off.")

    monkeypatch.setattr(ScriptedPool, "close", close)
    findings = scripted.run("cases: ldp-left")
    assert findings.exit_status == 3
    assert "may still have power" in stored(scripted.folder, "result.json")["unsafe"]
    assert "may still have power" in (scripted.folder / "campaign.log").read_text()
    assert "may still have power" in read_status(scripted.folder).unsafe


def test_a_run_on_a_worker_whose_bench_file_has_changed_is_discarded_after_a_resume(scripted):
    def worker(host, sha):
        held = {"name": "rack.yaml", "host": host, "files": {"rack.yaml": sha}}
        return lambda job: {"details": {"bench": held}}

    scripted.said = worker("one", "a")
    scripted.run("cases: ldp-left")
    scripted.said = worker("two", "b")
    assert scripted.resume("ldp-left").beside == {}
    scripted.said = worker("one", "b")
    findings = scripted.resume("ldp-left")
    assert "one:rack.yaml has changed" in findings.beside["stopped"]
    assert len(findings.protocols[0].case("ldp-left").runs) == 4


def job_on(bench):
    protocol, case = find_case(name := "ivista-lane/ldw-left")
    settings = protocol.resolve(bench.declared)
    return Job("1", name, bench, (), settings, 1, None, case.manoeuvre, case.manoeuvre)


def test_the_power_that_goes_with_the_loops_process_is_an_event():
    with closing(LoopProcess()) as process:
        process.child.process.kill()
        outcome = process.drive(job_on(load_bench("virtual-powered")))
    assert "the ECU's power was cut" in outcome.events[-1]


def test_the_loops_process_says_when_it_could_not_switch_the_supply_off():
    config, simulated = load_bench("virtual-powered"), SimulatedE36312A(2)
    with (
        closing(ScpiServer(simulated)) as server,
        closing(EmbeddedRig(config.file.model_copy(update={"supply": None}), config.wiring)) as rig,
    ):
        supply = config.file.supply.model_copy(update={"resource": server.resource})
        bench = replace(config, file=rig.file.model_copy(update={"supply": supply, "rig": None}))
        process = LoopProcess()
        try:
            assert process.drive(job_on(bench)).result.verdict is Verdict.PASS
            del simulated.handlers["OUTPut"]
        finally:
            with pytest.raises(BenchError, match="may still have power"):
                process.close()
