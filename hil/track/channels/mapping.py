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
from hil.schema.session import Gate, TrackMapping
from hil.schema.track_quantities import QUANTITIES
from hil.track.channels.holding import expiring, held, is_cyclic
from hil.track.channels.presets import preset_mappings
from hil.track.channels.validity import among, bridged, with_fault_states, without_codes
from hil.track.readers.log import Log
from stimulus.requests import SPLIT_CHANNELS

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
    if named.keys().isdisjoint(("elks_off", "alert_intervention")):
        # Many logs have columns of these names, in any coding, and only ELKS cases read them.
        for name in ("ignition", "driver_torque"):
            suffixed.pop(name, None)
            named.pop(name, None)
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
    states_from: int | None = None,
) -> Channel:
    """The quantity on the log's own stamps. Raises ValueError with the remedy.

    `notes` is told of the samples that are not used. `states_from` is for a signal that is read as
    on or off: from this value up, a state with a name such as "Error" is neither.
    """
    signal, remarks = log.signal(mapping.signal), list[str]()
    samples = signal.read()
    if samples.fault and not (samples.names and mapping.table is not None and log.frames is None):
        words = " If the column holds words, map them with `table:`." if samples.names else ""
        raise InputError(samples.fault + words * (log.frames is None))
    if states_from is not None and mapping.table is None and not mapping.line:
        samples = with_fault_states(samples, states_from)
    own_unit = signal.unit or (split_suffix(signal.name, wanted)[1] if mapping.scale == 1 else "")
    if mapping.line:  # thresholds are in the signal's own unit
        mapping = mapping.model_copy(update={"unit": None})
    conversion = mapping.conversion(wanted, own_unit, samples.names)
    as_logged, channel = samples.channel(), without_codes(samples, mapping, remarks).channel()
    coded = np.isnan(channel.values) & ~np.isnan(as_logged.values)
    void = among(as_logged.values, list(mapping.invalid_values(samples.names, samples.from_code)))
    if void.any():
        remarks.append(f"samples that are `invalid`, not used: {np.count_nonzero(void)}")
    gate = None
    if mapping.valid_while is not None:
        gate = _gate(mapping.valid_while, log, channel.time, remarks)
        if not on_change:
            void |= ~_is_open(gate, channel.time)
    channel = channel.with_values(np.where(void, np.nan, channel.values))
    if not on_change:  # where a code holds until the next sample, however soon that comes
        channel = bridged(channel, coded & ~void)
    negative = _negative(mapping, log, channel.time, remarks)
    channel = channel.with_values(conversion.quantity(channel.values, negative))
    if notes is not None:
        notes += [f"{signal.name}: {remark}" for remark in remarks]
    if mapping.line and len(channel) > 1:
        channel = _switched(channel, mapping.line)
    return _gated_between_changes(channel, gate) if on_change and gate is not None else channel


def _negative(mapping: TrackMapping, log: Log, time: Array, remarks: list[str]) -> Array:
    """At each moment, 1 if the sign says minus, 0 if it does not, and NaN if there is no sign."""
    if mapping.sign is None:
        return np.zeros(len(time))
    if (samples := log.signal(mapping.sign).read()).fault:
        raise InputError(samples.fault)
    signs = without_codes(samples, TrackMapping(signal=mapping.sign), []).channel()
    sign = held(expiring(signs) if is_cyclic(signs) else signs, time)
    if unsigned := np.count_nonzero(np.isnan(sign)):
        remarks.append(f"samples while the sign {mapping.sign} is missing, not used: {unsigned}")
    return np.where(np.isnan(sign), np.nan, sign == mapping.negative)


def _gate(gate: Gate, log: Log, time: Array, remarks: list[str]) -> Channel:
    """The gate's states, to be held. `remarks` is told what it does to samples at these times."""
    mapping = TrackMapping(**gate.model_dump(exclude_unset=True, exclude={"on_change"}))
    own: list[str] = []
    logged = follow(mapping, log, "", own, on_change=True, states_from=1)
    state = logged if gate.on_change else expiring(logged)
    remarks += [f"its gate {remark}" for remark in own]
    closed = ~_is_open(logged, time)
    if closed.any():
        remarks.append(f"samples while {gate.signal} is off, not used: {closed.sum()}")
    if (stale := ~_is_open(state, time) & ~closed).any():
        remarks.append(
            f"samples while {gate.signal} does not arrive, not used: {stale.sum()}. If only its "
            f"changes are logged, write `valid_while: {{signal: {gate.signal}, on_change: true}}`"
        )
    return state


def _is_open(gate: Channel, time: Array) -> NDArray[np.bool_]:
    """At each moment, whether the gate has a value, and one other than 0."""
    if len(gate):  # in another message, it may first come a moment after the signal
        time = np.where(time >= gate.start - DATA_GAP.default, time.clip(gate.start), time)
    return np.abs(held(gate, time)) > 0


def _gated_between_changes(channel: Channel, gate: Channel) -> Channel:
    """A value that holds until the next one still ends when its gate closes."""
    if not len(channel):
        return channel
    turns = gate.time[np.diff(_is_open(gate, gate.time), prepend=False)]
    time = np.union1d(channel.time, turns[turns > channel.start])
    values = np.where(_is_open(gate, time), held(channel, time), np.nan)
    return replace(channel, time=time, values=values)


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
