"""What `send` and `receive` may map, and the rules that hold between the ECU's requests."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from evaluation.channels import ECU_FLAGS, GATES, REQUEST_FLAGS, UNITS
from hil.base.units import STEERING_UNITS
from hil.devices.canbus.wiring import Binding
from stimulus.requests import DRIVING_GATES
from stimulus.sensors.suite import QUANTITIES
from stimulus.world import SteeringInterface


def ecu_channels(steering: SteeringInterface) -> dict[str, str]:
    """What `receive` may map, with each unit."""
    names = (*ECU_FLAGS, "speed_limit_kmh", "acc_set_speed", *GATES, *REQUEST_FLAGS)
    return {
        **{name: UNITS[name] for name in names},
        "steer_request": STEERING_UNITS[steering],
        "ecu_uptime": "s",  # falls when the ECU resets
    }


def sendable(steering: SteeringInterface) -> dict[str, str]:
    """What `send` may map, with each unit: the bench's quantities, and the ECU's channels."""
    return QUANTITIES | ecu_channels(steering) | {"steer_delivered": STEERING_UNITS[steering]}


def as_parts(bindings: Sequence[Binding]) -> list[Binding]:
    """Of one request in one message. Raises ValueError where a sum could be wrong.

    Signals that come together must each have one sign, or they may be copies of each other.
    Those on different pages must each be the whole request.
    """
    for first, second in combinations(bindings, 2):
        (low, high), (other_low, other_high) = sorted((first.carried(), second.carried()))
        names = f"{first.signal.name} and {second.signal.name}"
        opposed = high <= 1e-9 and other_low >= -1e-9
        if first.signal.meets(second.signal) and not opposed:
            raise ValueError(
                f"{names} can ask for the same thing, so their sum may count it twice. Keep one, "
                "or map drive_request and brake_request. If each has only one sign, give `limits:`."
            )
        if opposed and low < other_high and not first.signal.meets(second.signal):
            raise ValueError(
                f"{names} come in different frames, and cannot be summed. Map drive_request and "
                "brake_request."
            )
    return [replace(binding, adds=len(bindings) > 1) for binding in bindings]


def idle_gate(received: Collection[str]) -> tuple[str, str] | None:
    """A flag that looks as if it gated a request and does not, with what is wrong."""
    asked = [request for request in DRIVING_GATES if request in received]
    ungated = [request for request in asked if DRIVING_GATES[request] not in received]
    for gate in dict.fromkeys(DRIVING_GATES.values()):
        if gate in received and ungated and gate not in map(DRIVING_GATES.get, asked):
            return gate, (
                f"{gate} gates no request that is mapped. The gate of {ungated[0]} is "
                f"{DRIVING_GATES[ungated[0]]}: map the signal to that, or leave it out."
            )
    return None
