"""The kinds of experiment. A kind's name is its key in suite files and results, and its folder."""

from typing import Any

from hil.campaign.experiment import Experiment
from hil.campaign.faults import Faults
from hil.campaign.matrix import Matrix
from hil.campaign.plan import Plan
from hil.campaign.search import Search
from hil.campaign.study import Study

KINDS: dict[str, type[Experiment[Any]]] = {
    "matrix": Matrix,
    "search": Search,
    "study": Study,
    "faults": Faults,
}


def experiments_of(plan: Plan) -> dict[str, Experiment[Any]]:
    return {
        key: KINDS[key.partition("/")[0]](key, section, plan)
        for key, section in plan.experiments.items()
    }
