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
    readings=(12.0,),
)
PULSE_GAP = Setting(
    "pulse_gap",
    0.6,
    Kind.RULING,
    "Pulses of a lamp or buzzer closer than this are one warning",
    "s",
    readings=(0.0, 1.2),
)
GLITCH = Setting(
    "glitch",
    0.02,
    Kind.RULING,
    "A lone pulse shorter than this is no warning",
    "s",
    readings=(0.0, 0.1),
)
DATA_GAP = Setting(
    "data_gap",
    0.05,
    Kind.RULING,
    "Samples further apart than this, and than 2.5 of their usual periods, leave a gap",
    "s",
    readings=(0.0, 0.2),
)
SLOWEST_RATE = Setting(
    "slowest_rate",
    0.0,
    Kind.RULING,
    "A run that is sampled more slowly is invalid",
    "Hz",
    0,
    1000,
    readings=(100.0,),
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
    "wrong_side_fails", True, Kind.RULING, "A warning on the wrong side only scores 0"
)
FALSE_ALARM_FAILS = Setting(
    "false_alarm_fails",
    True,
    Kind.RULING,
    "A warning that also comes with no hazard scores 0; if false, that is only noted",
)
#: Of cruise assist, and of the core's check that an ECU is not already braking.
SLOWING = Setting(
    "slowing",
    0.5,
    Kind.RULING,
    "The deceleration that counts as slowing",
    "m/s^2",
    0.05,
    5,
    readings=(0.2, 1.0),
)

COMMON_SETTINGS = (
    *(FILTER_CUTOFF, FILTER_ORDER, PULSE_GAP, GLITCH, DATA_GAP, SLOWEST_RATE),
    *(ALERTS_NEED_FLAG, ALREADY_ON_FAILS, WRONG_SIDE_FAILS, FALSE_ALARM_FAILS),
)
