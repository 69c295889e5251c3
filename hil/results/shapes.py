"""The keys that the readers of each stored JSON file rely on. Other keys are left alone."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from evaluation.geometry import Side
from evaluation.results import Verdict
from evaluation.settings import Declarer

#: JSON holds the name of a member, and not the member.
_BY_NAME = Field(strict=False)
_Verdict = Annotated[Verdict, _BY_NAME]
_Count = Annotated[int, Field(ge=0)]


class Shape(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)


class _Measurement(Shape):
    value: float = Field(allow_inf_nan=False)
    unit: str
    low: float | None
    high: float | None
    uncertainty: float
    clause: str


class _BriefResult(Shape):
    verdict: Literal["pass", "fail", "invalid", "error"]
    reason: str
    measurements: dict[str, _Measurement]
    incidents: list[str]


class _RunResult(_BriefResult):
    duration: float
    side: Annotated[Side, _BY_NAME] | None
    partial_points: float
    tolerances: dict[str, _Measurement]
    not_checked: list[str]
    events: dict[str, float]
    facts: dict[str, Any]
    notes: list[str]
    awaiting: list[str]
    attention: list[str] = []
    rule_fault: bool = False


class _Fault(Shape):
    verdict: _Verdict
    reason: str
    incident: bool


class _Timing(Shape):
    ticks: int
    missed_ticks: int
    lateness_median: float
    lateness_p99: float
    lateness_max: float
    work_median: float
    work_p99: float
    daq_uncertainty: float | None
    daq_drift_ppm: float | None


class _Worker(Shape):
    host: str
    files: dict[str, str] = {}


class _Rejection(Shape):
    time: float
    message: str
    fault: str


class _Details(Shape):
    rejected: list[_Rejection] = []
    health: dict[str, dict[str, int]] = {}
    measured: dict[str, bool] = {}
    faults: list[dict[str, Any]] | None = None
    dtcs: dict[str, Any] | None = None
    bench: _Worker | None = None


class _Checksums(Shape):
    signals: str = Field(alias="signals.mf4")


class _DaqLine(Shape):
    kind: str
    on_volts: float
    off_volts: float
    rest_volts: float
    edges_left_out: int


_Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class _Database(Shape):
    bus: str
    name: str
    sha256: _Sha256
    cluster: str | None


class RunShape(Shape):
    started: float = 0.0
    buses: list[str] = []
    databases: list[_Database] = []
    protocol: str
    case: str
    number: int
    seed: int
    values: dict[str, Any]
    fault: _Fault | None
    timing: _Timing
    details: _Details
    vehicle: dict[str, float | None] | None
    targets: dict[str, dict[str, float]]
    pulsed: list[str]
    unproven: list[str]
    time_accuracy: dict[str, float]
    daq: dict[str, _DaqLine] = {}
    result: _RunResult
    files: _Checksums


class _Rig(Shape):
    defects: list[str] = []


class _Daq(Shape):
    lines: dict[str, Any] = {}


class _Retries(Shape):
    retries: _Count


class _Bus(Shape):
    dbc: list[str] = []
    cluster: str | None = None


class _Resolved(Shape):
    buses: dict[str, _Bus] = {}
    clock: str
    timing: _Retries
    rig: _Rig | None
    daq: _Daq | None = None
    steering: str | None = None


class _Calibration(Shape):
    file: str
    fitted: list[str] = []


class _Bench(Shape):
    name: str
    files: dict[str, str]
    calibration: _Calibration | None = None
    resolved: _Resolved


class _Override(Shape):
    key: list[str]
    value: Any
    folder: str


class _Varied(Shape):
    folder: str
    files: dict[str, str]


class _CampaignBench(_Bench):
    varied: dict[str, _Varied] = {}
    path: str
    set: list[_Override]


class _Settings(Shape):
    settings: dict[str, bool | float | str]
    declared: dict[str, bool | list[str]]
    declared_by: dict[str, Annotated[Declarer, _BY_NAME]] = {}


class _Asked(_Settings):
    cases: list[str]


class _Versions(Shape):
    release: str = Field(alias="adas-hil")


class _Upgrade(Shape):
    earlier: _Versions = Field(alias="from")
    runs: dict[str, str]
    files: dict[str, str]


class CampaignShape(Shape):
    started: str
    seed: int
    named: list[str]
    every_run: bool
    repeats: _Count
    protocols: dict[str, _Asked] = Field(min_length=1)
    experiments: dict[str, dict[str, Any]]
    bench: _CampaignBench
    suites: dict[str, str] = {}
    versions: _Versions
    upgrades: list[_Upgrade] = []
    ecu: dict[str, str] = {}
    measured: dict[str, bool] = {}


class ReplayShape(_Settings):
    session: str
    protocol: str | None
    bench: _Bench
    runs: _Count = 0


class RequestsShape(Shape):
    renewed: dict[str, _Count]
    again: dict[str, _Count]


class LedgerLine(Shape):
    format: Literal[1]
    of: str
    sha256: str | None
    result: _RunResult | None = None


class _Case(Shape):
    id: str
    runs: list[_RunResult]


class _Protocol(Shape):
    id: str
    cases: list[_Case]


class _Incident(Shape):
    run: str
    reason: str


class _Point(Shape):
    verdict: _Verdict
    runs: list[_BriefResult]


class _Named(Shape):
    name: str
    protocol: str


class _Matrix(_Named, _Point):
    case: str
    values: dict[str, Any]
    seed: int


class _SearchPoint(_Point):
    value: float


class _Boundary(Shape):
    passes_at: float
    stops_at: float


class _Search(_Named):
    case: str
    parameter: str
    step: float
    finding: str
    boundaries: list[_Boundary]
    points: list[_SearchPoint]


class _StudiedCase(Shape):
    id: str
    tolerances: dict[str, float]
    earned: int
    decided: int
    chance: float | None
    interval: list[float] | None


class _Draws(Shape):
    points: float
    draws: int


class _Total(Shape):
    draws: int
    mean: float
    counts: list[_Draws]


class _Study(_Named):
    confidence: float
    cases: list[_StudiedCase]
    total: _Total | None


class _FaultedResult(_BriefResult):
    dtcs: dict[str, Any] | None


class _Faults(_Named):
    case: str
    injected: list[str]
    verdict: _Verdict
    runs: list[_FaultedResult]


class ResultShape(Shape):
    protocols: list[_Protocol]
    stopped: str = ""
    unsafe: str = ""
    undone: list[str] = []
    incidents: list[_Incident] = []
    damaged: list[str] = []
    matrix: list[_Matrix] = []
    search: list[_Search] = []
    study: list[_Study] = []
    faults: list[_Faults] = []
