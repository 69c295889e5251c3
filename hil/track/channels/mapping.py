"""From a logger's signal to a quantity in SI units, or to a flag."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evaluation.rulings import DATA_GAP
from evaluation.trace import Array, Channel
from hil.base.errors import InputError
from hil.base.files.cells import key_of
from hil.base.units import bare_unit, fits, split_suffix
from hil.devices.instruments.edges import find_edges
from hil.schema.bench.instruments import LineSection
from hil.schema.mapping import SignalMapping
from hil.schema.session import TrackMapping
from hil.schema.track_quantities import QUANTITIES
from hil.track.channels.presets import preset_mappings
from hil.track.channels.validity import among, bridged, without_codes
from hil.track.readers.log import Log
from stimulus.requests import SPLIT_CHANNELS

HELD_STEP = 0.01
_BY_KEY = {key_of(quantity): quantity for quantity in QUANTITIES}


def known_mappings(log: Log, preset: str | None) -> dict[str, TrackMapping]:
    """What needs no `map`: signals named as quantities, and those of the preset."""
    suffixed, named = {}, {}
    for signal in log.signals:
        for name in (signal.name, *signal.aliases):
            if quantity := _BY_KEY.get(key_of(name)):
                named[quantity] = TrackMapping(signal=name)
            stem = _BY_KEY.get(key_of(name.replace(" ", "_").rpartition("_")[0]))
            if stem and split_suffix(name, QUANTITIES[stem])[1]:
                suffixed[stem] = TrackMapping(signal=name)
    if log.frames is not None:  # a vehicle's `SPEED` or `LDW` is not ours just for its name
        suffixed = named = {}
    own = preset_mappings(log, preset)
    whole = "accel_request" in (suffixed | own | named)
    for name in SPLIT_CHANNELS:
        # Beside the whole request, a part would count twice. In bar or %, it is something else.
        unit = bare_unit(log.signal(named[name].signal).unit) if name in named else ""
        if whole or (unit and not fits(unit, QUANTITIES[name])):
            suffixed.pop(name, None)
            named.pop(name, None)
    # A preset's `long` or `velocity` knows its unit and sign, where the bare name does not.
    taken = {key_of(mapping.signal) for mapping in own.values()}
    plain = {q: mapping for q, mapping in named.items() if key_of(mapping.signal) not in taken}
    return suffixed | own | plain


def follow(
    mapping: TrackMapping,
    log: Log,
    wanted: str,
    notes: list[str] | None = None,
    on_change: bool = False,
) -> Channel:
    """The quantity on the log's own stamps. Raises ValueError with the remedy.

    `notes` is told of the samples that are not used.
    """
    signal, remarks = log.signal(mapping.signal), list[str]()
    samples = signal.read()
    if samples.fault and not (samples.names and mapping.table is not None and log.frames is None):
        words = " If the column holds words, map them with `table:`." if samples.names else ""
        raise InputError(samples.fault + words * (log.frames is None))
    own_unit = signal.unit or (split_suffix(signal.name, wanted)[1] if mapping.scale == 1 else "")
    if mapping.line:  # thresholds are in the signal's own unit
        mapping = mapping.model_copy(update={"unit": None})
    conversion = mapping.conversion(wanted, own_unit, samples.names)
    as_logged, channel = samples.channel(), without_codes(samples, mapping, remarks).channel()
    coded = np.isnan(channel.values) & ~np.isnan(as_logged.values)
    void = among(as_logged.values, list(mapping.invalid_values(samples.names, samples.from_code)))
    if void.any():
        remarks.append(f"samples that are `invalid`, not used: {np.count_nonzero(void)}")
    if (gate := mapping.valid_while) is not None:
        closed = _closed(gate, log, channel.time)
        if closed.any():
            remarks.append(f"samples while {gate.signal} is off, not used: {closed.sum()}")
        void |= closed
    channel = channel.with_values(np.where(void, np.nan, channel.values))
    if not on_change:  # where a code holds until the next sample, however soon that comes
        channel = bridged(channel, coded & ~void)
    negative = np.zeros(len(channel))
    if mapping.sign is not None:
        if (signs := log.signal(mapping.sign).read()).fault:
            raise InputError(signs.fault)
        sign = held(signs.channel(), channel.time)
        negative = np.where(np.isnan(sign), np.nan, sign == mapping.negative)
    channel = channel.with_values(conversion.quantity(channel.values, negative))
    if notes is not None:
        notes += [f"{signal.name}: {remark}" for remark in remarks]
    return _switched(channel, mapping.line) if mapping.line and len(channel) > 1 else channel


def _closed(gate: SignalMapping, log: Log, time: Array) -> NDArray[np.bool_]:
    """At each moment, whether the gate is 0 or has no value."""
    state = follow(TrackMapping(**gate.model_dump(exclude_unset=True)), log, "", on_change=True)
    if len(state):  # in another message, it may first come a moment after the signal
        time = np.where(time >= state.start - DATA_GAP.default, time.clip(state.start), time)
    return ~(np.abs(held(state, time)) > 0)


def _switched(channel: Channel, line: LineSection) -> Channel:
    known = np.isfinite(channel.values)
    edges = find_edges(channel.values.astype(np.float32), line, 1 / channel.period)
    state = np.searchsorted(edges.at, np.arange(len(channel)), "right") % 2
    blind = edges.blind * channel.period
    return replace(channel, values=np.where(known, state, np.nan), time_accuracy=blind)


def as_flag(channel: Channel) -> Channel:
    """Off is 0, and on is 1 or one other level. Raises ValueError for anything else."""
    levels = np.unique(channel.measured().values)
    between = np.count_nonzero((channel.values > 0) & (channel.values < 1))
    if len(levels) <= 2 and levels.size and levels[0] == 0 and levels[-1] >= 1:
        return channel.with_values(np.sign(channel.values))
    # An export that resamples a flag leaves a fraction at each edge.
    if levels.size and (levels[0] < 0 or levels[-1] > 1 or between > len(channel) / 10):
        raise ValueError(
            f"its values run from {levels[0]:g} to {levels[-1]:g}, not 0 or 1. Map it with "
            "`on_volts:` and `off_volts:`, or with `table:`."
        )
    return channel


def held(channel: Channel, time: Array) -> Array:
    """The last sample at or before each moment; NaN before the first."""
    values = np.concatenate(([np.nan], channel.values))
    return values[np.searchsorted(channel.time, time, "right")]


def held_between(channel: Channel, start: float, end: float) -> Channel:
    """A channel that was logged only when it changed, as one that was logged all the time."""
    if not len(channel) or max(start, channel.start) > end:
        return channel
    grid = np.append(np.arange(max(start, channel.start), end - HELD_STEP / 2, HELD_STEP), end)
    time = np.union1d(grid, channel.time)
    return replace(channel, time=time, values=held(channel, time))
