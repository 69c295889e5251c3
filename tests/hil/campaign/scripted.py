import random
from concurrent.futures import Future
from dataclasses import replace

from evaluation.results import Limit, Measurement, RunResult, Verdict
from hil.campaign.execution import lifecycle
from hil.campaign.execution.workers.job import Outcome
from hil.campaign.request import Request, make_plan


class ScriptedPool:
    """Stands where the benches would."""

    def __init__(self, campaigns, jobs):
        self._campaigns, self._jobs = campaigns, jobs
        self._waiting = []
        self._chance = random.Random(jobs)

    def capacity(self):
        """The runner asks between all its steps, so runs end here, in a shuffled order."""
        if self._waiting:
            future, outcome = self._waiting.pop(self._chance.randrange(len(self._waiting)))
            future.set_result(outcome)
        return self._jobs

    def submit(self, job):
        self._campaigns.driven.append(job.run)
        result = self._campaigns.script(job)
        if isinstance(result, str):
            dtle = {"warning_dtle": Measurement(Limit("warning_dtle", "m"), 0.0)}
            result = RunResult(Verdict(result), "scripted", 1.0, dtle, side=job.side)
        recording = replace(Outcome.of_error("").recording, **self._campaigns.said(job))
        self._waiting.append((future := Future(), Outcome(recording, result)))
        return future

    def live_files(self):
        return []

    def close(self):
        pass


class Scripted:
    """Campaigns with real plans, folders and resumes, and no loop.

    `script` gives each job a verdict or a whole result, and `said` more fields of its recording.
    """

    def __init__(self, folder, monkeypatch):
        self.folder, self.driven = folder / "out", []
        self.script, self.report = lambda job: "pass", lambda progress: None
        self.said = lambda job: {}
        monkeypatch.setattr(lifecycle, "LocalPool", lambda jobs: ScriptedPool(self, jobs))
        monkeypatch.setattr("hil.campaign.execution.runner.POLL", 0.001)

    def run(self, suite, bench="virtual", protocol="ivista-lane", **options):
        path = self.folder.with_name("suite.yaml")
        path.write_text(f"protocols: {protocol}\n{suite}")
        plan = make_plan(Request([str(path)], str(bench)))
        return lifecycle.start(
            plan, self.folder, lifecycle.ExecutionOptions(**options), self.report
        )

    def resume(self, *again, **options):
        self.driven.clear()
        return lifecycle.resume(
            self.folder, again, lifecycle.ExecutionOptions(**options), self.report
        )
