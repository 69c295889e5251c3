"""The kinds of experiment. A kind's name is its key in suite files and results, and its folder."""

from typing import Any

from hil.campaign.experiments.experiment import Experiment
from hil.campaign.experiments.faults import Faults
from hil.campaign.experiments.matrix import Matrix
from hil.campaign.experiments.search import Search
from hil.campaign.experiments.study import Study
from hil.campaign.planning.plan import Scope

KINDS: dict[str, type[Experiment[Any]]] = {
    "matrix": Matrix,
    "search": Search,
    "study": Study,
    "faults": Faults,
}


def experiments_of(scope: Scope) -> dict[str, Experiment[Any]]:
    return {
        key: KINDS[key.partition("/")[0]](key, section, scope)
        for key, section in scope.experiments.items()
    }
