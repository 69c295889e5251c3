"""The sheet that a rule fills in for one run, and its guarded access to the trace."""

import numpy as np

from evaluation.charts import Chart
from evaluation.filters import low_pass
from evaluation.geometry import Body, Side
from evaluation.grids import Colour
from evaluation.results import Limit, Measurement
from evaluation.rulings import DATA_GAP, FILTER_CUTOFF, FILTER_ORDER
from evaluation.settings import Settings
from evaluation.trace import Channel, Trace

#: Channels of different rates do not start and end together; this much is no missing data.
EDGE_SLACK = 0.25


class InvalidRun(Exception):
    """The run was driven outside its tolerances, or ends before its outcome is known."""


class NoHazard(InvalidRun):
    """Nothing in the run called for an answer, so the ECU cannot have failed in it."""


class DataFault(Exception):
    """The recording cannot show what the points depend on."""


class Sheet:
    """A run passes if its rule measured something and neither failed it nor raised."""

    def __init__(
        self, trace: Trace, settings: Settings, clause: str, origin: float | None = None
    ) -> None:
        self.trace = trace
        self.origin = trace.start if origin is None else origin  # where `trace` is a part
        self.settings = settings
        self.clause = clause
        self.measurements: dict[str, Measurement] = {}
        self.tolerances: dict[str, Measurement] = {}
        self.not_checked: list[str] = []
        self.failures: list[str] = []
        self.notes: list[str] = []
        self.attention: list[str] = []
        self.events: dict[str, float] = {}
        self.facts: dict[str, bool] = {}
        self.charts: list[Chart] = []
        self.awaiting: list[str] = []
        self.side: Side | None = None
        self.partial_points = 0.0
        self.colour: Colour | None = None

    @property
    def earns(self) -> bool:
        """Whether the run earns any points, as the sheet stands."""
        graded = self.colour not in (None, Colour.GREEN, Colour.RED)
        return not self.failures or self.partial_points > 0 or graded

    def has(self, name: str) -> bool:
        """Whether a channel was recorded, and holds data."""
        return name in self.trace and len(self.trace[name].measured()) > 1

    def channel(self, name: str) -> Channel:
        """The measured samples of a channel that the points depend on."""
        if name not in self.trace:
            raise DataFault(f"the recording has no channel {name}")
        channel = self.trace[name].measured()
        if len(channel) < 2:
            raise DataFault(f"the channel {name} holds no data")
        return channel

    def covering(self, name: str, start: float, end: float) -> Channel:
        """A channel from `start` to `end`, which must have no NaN and no gap there."""
        channel = self.channel(name)
        allowed = max(self.settings[DATA_GAP], 2.5 * channel.period) + 1e-6
        slack = max(allowed, EDGE_SLACK)
        start, end = max(start, self.trace.start), min(end, self.trace.end)
        raw = self.trace[name].between(min(start, end), end)
        unknown = raw.time[~np.isfinite(raw.values)]
        if unknown.size:
            raise DataFault(f"{name} has no value (NaN) at {self.since_start(unknown[0])}")
        if channel.start > start + slack:
            raise InvalidRun(f"{name} starts too late, at {self.since_start(channel.start)}")
        if channel.end < end - slack:
            raise InvalidRun(f"{name} ends too early, at {self.since_start(channel.end)}")
        steps = np.diff(raw.time)
        if steps.size and steps.max() > allowed:
            where = self.since_start(raw.time[steps.argmax()])
            raise DataFault(f"{name} has a gap of {steps.max():.2f} s at {where}")
        return raw

    def filtered(self, name: str, start: float, end: float, cutoff: float | None = None) -> Channel:
        """Like `covering`, after the protocol's filter has run over the whole channel."""
        self.covering(name, start, end)
        start = min(start, end)
        cutoff, order = cutoff or self.settings[FILTER_CUTOFF], round(self.settings[FILTER_ORDER])
        return low_pass(self.channel(name), cutoff, order).between(start, end)

    def body(self) -> Body:
        """The ego's outline, where the points depend on it."""
        if self.trace.vehicle is None:
            raise DataFault("the vehicle's length and width are not known: give them under vehicle")
        return self.trace.vehicle

    def require_armed(self, flag: str) -> None:
        """A function that was not armed at the start has not been tested."""
        if flag in self.trace and self.channel(flag).values[0] < 0.5:
            raise DataFault(f"the function was not armed at the start: {flag} is 0")

    def measure(
        self, limit: Limit, value: float, uncertainty: float = 0.0, clause: str = ""
    ) -> Measurement:
        """Record a measurement, leaving what follows from it to the rule."""
        if not np.isfinite([value, uncertainty]).all():
            raise DataFault(f"{limit.name} could not be measured")
        measurement = Measurement(limit, float(value), float(uncertainty), clause or self.clause)
        self.measurements[limit.name] = measurement
        return measurement

    def check(
        self, limit: Limit, value: float, uncertainty: float = 0.0, clause: str = ""
    ) -> Measurement:
        """Record a measurement that fails the run if it is outside its limit."""
        measurement = self.measure(limit, value, uncertainty, clause)
        if not measurement.ok:
            self.fail(str(measurement))
        return measurement

    def tolerance(
        self, limit: Limit, values: float | Channel, clause: str = "", noise: float = 0.0
    ) -> None:
        """Record the worst of `values`. Outside the limit by more than `noise`, it is invalid."""
        if isinstance(values, Channel):
            extremes = float(values.values.min()), float(values.values.max())
            values = min(extremes, key=lambda value: limit.margin(value) or 0.0)
        if not np.isfinite([values, noise]).all():
            raise DataFault(f"{limit.name} could not be measured")
        measurement = Measurement(limit, float(values), noise, clause or self.clause)
        earlier = self.tolerances.get(limit.name)
        if earlier is None or (measurement.margin or 0.0) <= (earlier.margin or 0.0):
            self.tolerances[limit.name] = measurement
        if not measurement.ok and not measurement.marginal:
            raise InvalidRun(f"outside tolerance: {measurement}")
        if not measurement.ok:
            self.attend(f"outside tolerance by less than the noise of the data: {measurement}")

    def holds(self, limit: Limit, start: float, end: float, clause: str = "") -> None:
        """The channel that `limit` names must stay within it, or is listed as not checked."""
        if self.can_check(limit.name, limit.name):
            values = self.covering(limit.name, start, end).within(start, end)
            self.tolerance(limit, values, clause)

    def can_check(self, tolerance: str, *channels: str) -> bool:
        """Whether the channels for a tolerance were recorded; if not, it is listed as unchecked."""
        recorded = all(name in self.trace for name in channels)
        if not recorded:
            self.not_checked.append(tolerance)
        return recorded

    def attend(self, note: str) -> None:
        """Note doubtful conduct that changes no verdict. Reports list it under Needs attention."""
        if note not in self.attention:
            self.notes.append(note)
            self.attention.append(note)

    def fail(self, reason: str) -> None:
        self.failures.append(reason)

    def grade(self, colour: Colour, reason: str) -> None:
        """Give the run of a grid's cell its colour. Less than green fails it, for `reason`."""
        self.colour = colour
        if colour is not Colour.GREEN:
            self.fail(reason)

    def since_start(self, moment: float) -> str:
        return f"{moment - self.origin:.2f} s"
