"""Which of a signal's samples hold a value."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array, Channel
from hil.base.errors import listed
from hil.base.samples import Samples
from hil.devices.canbus.no_value import no_value_codes
from hil.schema.mapping import value_of
from hil.schema.session import TrackMapping
from hil.track.channels.derive import longest_step


def without_codes(samples: Samples, mapping: TrackMapping, notes: list[str]) -> Samples:
    """NaN in place of each code that the file marks, unless the mapping knows better."""
    values, nothing = samples.values, np.zeros(len(samples.values), bool)
    named = np.isin(values, list(samples.no_value))
    if "invalid" in mapping.model_fields_set and not mapping.invalid:
        named = nothing
    outside = nothing if samples.outside is None else samples.outside
    if mapping.limits:
        outside = (values < mapping.limits[0]) | (values > mapping.limits[1])
    elif samples.range_note:
        notes.append(samples.range_note)
    notes += samples.notes
    if mapping.table is not None:
        meant = among(values, [value_of(key, samples.names) for key in mapping.table])
        meant |= "otherwise" in mapping.model_fields_set
        named = named & ~meant
        if not mapping.limits:  # a state that has a name is one, whatever the range says
            outside = outside & ~meant & ~np.isin(values, list(samples.names.values()))
    outside = outside & ~named
    if named.any():
        names = listed(f'"{samples.no_value[value]}"' for value in np.unique(values[named]))
        notes.append(f"samples with the code {names}, not used: {np.count_nonzero(named)}")
    if outside.any():
        shown = listed(f"{value:.8g}" for value in np.unique(values[outside])[:1000])
        where = "`limits`" if mapping.limits else "the database's range"
        remedy = "" if mapping.limits else ". If they are true values, give `limits:`"
        notes.append(
            f"samples outside {where}, not used: {np.count_nonzero(outside)} ({shown}){remedy}"
        )
    return replace(samples, values=np.where(named | outside, np.nan, values))


def with_fault_states(samples: Samples, lowest: int) -> Samples:
    """With the states from `lowest` up that are called "Error" or the like as codes for no value.

    Otherwise they would read as on, just because they are not 0.
    """
    states = {value: name for name, value in samples.names.items() if value >= lowest}
    if not states:
        return samples
    faults = no_value_codes(states, bits=8, physical=True)
    return replace(samples, no_value={**faults, **samples.no_value})


def among(values: Array, wanted: list[float]) -> NDArray[np.bool_]:
    found = np.zeros(len(values), bool)
    for value in wanted:
        found |= np.isclose(values, value, rtol=1e-12, atol=0)
    return found


def bridged(channel: Channel, coded: NDArray[np.bool_]) -> Channel:
    """Without those `coded` samples that leave no gap: they count as frames that were lost."""
    good = np.flatnonzero(~coded)
    if not coded.any() or len(good) < 2:
        return channel
    after = np.searchsorted(good, np.arange(len(channel)))
    inside = (after > 0) & (after < len(good))
    after = after.clip(1, len(good) - 1)
    hole = channel.time[good[after]] - channel.time[good[after - 1]]
    return channel.take(~(coded & inside & (hole <= longest_step(channel))))
