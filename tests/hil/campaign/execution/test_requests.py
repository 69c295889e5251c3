import pickle

from evaluation.results import RunResult, Verdict
from hil.campaign.execution.workers.job import Job, Request


def test_each_earlier_result_travels_once_and_the_job_arrives_whole():
    a, b, c = (RunResult(Verdict.PASS, reason) for reason in "abc")
    sent = arrived = ()
    travelled = []
    for earlier in [(), (a,), (a, b), (a, b, c), (a, c), (b,), (b, a)]:
        job = Job("run", "case", None, (), None, 1, None, None, None, earlier=earlier)
        request = pickle.loads(pickle.dumps(Request.after(sent, job, False)))
        sent, arrived = earlier, request.whole(arrived).earlier
        assert arrived == earlier
        travelled.append(len(request.job.earlier))
    assert travelled == [0, 1, 1, 1, 1, 1, 1]
