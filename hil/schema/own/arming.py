"""What must be on for an ECU's silence to say anything of a function."""

from collections.abc import Collection, Mapping

from evaluation.channels import ALERTS, GATES, REQUEST_FLAGS

_LANE = ("ldw_on", "ldp_on", "elk_on")
_STEERING = ("steer_request", "steer_active")
#: The flag by which the ECU says that it is armed, by switch.
ARMED_BY = {**dict.fromkeys(_LANE, "lss_ready"), "acc_on": "acc_active", "lcc_on": "lcc_active"}
#: The outputs that stay quiet unless one of these switches is on.
SWITCHED_BY = {
    **dict.fromkeys(("ldw", "ldw_left", "ldw_right"), ("ldw_on",)),
    "ldp": ("ldp_on",),
    "elk": ("elk_on",),
    **dict.fromkeys(_STEERING, ("ldp_on", "elk_on", "lcc_on")),
    "takeover": ("lcc_on", "acc_on"),
    "lane_change_warning": ("lcc_on",),
}


def switches_of(signal: str) -> tuple[str, ...]:
    """Those whose function may be behind a signal."""
    if signal in SWITCHED_BY:
        return SWITCHED_BY[signal]
    if signal in (*GATES, *REQUEST_FLAGS):  # emergency braking needs no switch
        return ("acc_on",)
    return tuple(ARMED_BY) if signal in ALERTS or "." in signal else ()


def armed_flags(signals: Collection[str], switches: Mapping[str, float]) -> tuple[str, ...]:
    """`switches` are those that a case has set, each with its value."""
    behind = (switch for signal in signals for switch in switches_of(signal))
    return tuple(dict.fromkeys(ARMED_BY[switch] for switch in behind if switches.get(switch)))


def require_switch(signals: Collection[str], switches: Collection[str]) -> None:
    """Each is off until a case sets it. Raises ValueError if that seems to be forgotten."""
    needed = [switch for signal in signals for switch in SWITCHED_BY.get(signal, ())]
    if needed and not any(switch in switches for switch in needed):
        raise ValueError(
            f"{needed[0]} is off, so this would end the same with any ECU. Add `switches: "
            f"{{{needed[0]}: 1}}` to `start`, or `{needed[0]}: 0` if you mean that."
        )
