"""The scoring core. Values in, values out: it cannot tell a bench run from a track recording."""

from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.geometry import Body, Footprint, Side
from evaluation.judging import judge
from evaluation.protocol import Case, Manoeuvre, Protocol, Rule
from evaluation.repeats import every_run, two_of_three
from evaluation.results import CaseResult, Limit, Measurement, ProtocolResult, RunResult, Verdict
from evaluation.scoring import score
from evaluation.settings import Declaration, Kind, Setting, Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel, Trace

__all__ = [
    "Body",
    "Case",
    "CaseResult",
    "Channel",
    "Chart",
    "DataFault",
    "Declaration",
    "EvidenceRule",
    "Footprint",
    "Hazard",
    "InvalidRun",
    "Kind",
    "Limit",
    "Manoeuvre",
    "Measurement",
    "Protocol",
    "ProtocolResult",
    "Rule",
    "RunResult",
    "Setting",
    "Settings",
    "Sheet",
    "Side",
    "Trace",
    "Verdict",
    "every_run",
    "judge",
    "score",
    "two_of_three",
]
