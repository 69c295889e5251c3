"""The rulings and assumed values that every protocol shares."""

from evaluation.settings import Kind, Setting

FILTER_CUTOFF = Setting(
    "filter_cutoff", 6.0, Kind.ASSUMED, "Cut-off of the phaseless Butterworth filter", "Hz", 0.5, 40
)
FILTER_ORDER = Setting(
    "filter_order",
    6.0,
    Kind.RULING,
    "Order of each of the filter's two passes",
    "",
    1,
    12,
    whole=True,
)
PULSE_GAP = Setting(
    "pulse_gap",
    0.6,
    Kind.RULING,
    "Pulses of a lamp or buzzer closer than this are one warning",
    "s",
)
GLITCH = Setting("glitch", 0.02, Kind.RULING, "A lone pulse shorter than this is no warning", "s")
DATA_GAP = Setting(
    "data_gap",
    0.05,
    Kind.RULING,
    "Samples further apart than this, and than 2.5 of their usual periods, leave a gap",
    "s",
)
SLOWEST_RATE = Setting(
    "slowest_rate", 0.0, Kind.RULING, "A run that is sampled more slowly is invalid", "Hz", 0, 1000
)
ALERTS_NEED_FLAG = Setting(
    "alerts_need_flag",
    True,
    Kind.RULING,
    "An alert counts only if it overlaps the function's own flag, where that is recorded",
)
ALREADY_ON_FAILS = Setting(
    "already_on_fails",
    True,
    Kind.RULING,
    "An LDW, BSD or DOW warning that is on at the start fails; if false, the run is invalid",
)
WRONG_SIDE_FAILS = Setting(
    "wrong_side_fails", True, Kind.RULING, "A warning on the wrong side only earns nothing"
)

COMMON_SETTINGS = (
    *(FILTER_CUTOFF, FILTER_ORDER, PULSE_GAP, GLITCH, DATA_GAP, SLOWEST_RATE),
    *(ALERTS_NEED_FLAG, ALREADY_ON_FAILS, WRONG_SIDE_FAILS),
)
