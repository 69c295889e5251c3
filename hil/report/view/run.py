"""All that a page shows of one run, whether it was driven on a bench or on a track."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from evaluation.charts import Chart
from evaluation.results import RunResult, Verdict
from evaluation.trace import Channel, Span, Trace
from hil.bench.loop.scene import Scene
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.results.documents import Json


@dataclass(frozen=True, eq=False)
class LoggedSignal:
    """One that is no channel of the trace: a logger's own, or a DAQ line in volts."""

    name: str
    unit: str
    channel: Channel  # on the trace's clock
    value_names: Mapping[float, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ViewedRun:
    case: str
    number: int
    place: str  # its folder or recording
    trace: Trace
    result: RunResult
    units: Mapping[str, str]  # of the trace's channels
    charts: Sequence[Chart] = ()
    protocol: str = ""
    record: Json = field(default_factory=dict)  # its `run.json`
    traffic: DecodedTraffic | None = None
    volts: Mapping[str, Channel] = field(default_factory=dict)
    logged: Sequence[LoggedSignal] = ()
    scene: Scene | None = None
    varied: Sequence[str] = ()  # the values that differ from the protocol's
    frame_span: Span = (-math.inf, math.inf)  # in which the page holds the frames
    #: What the page lacks, and why. In the page's language.
    remarks: Sequence[str] = ()

    @property
    def judged(self) -> bool:
        """A drive that is no protocol's case can fail by a contact, but it passes nothing."""
        return bool(self.protocol) or self.result.verdict is not Verdict.PASS

    @property
    def details(self) -> Json:
        return dict(self.record.get("details", {}))
