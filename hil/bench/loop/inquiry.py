"""Whether a bus fault was the bus's own, or the first sign of an ECU that reset or died.

An ECU that goes away acknowledges nothing, so the queue fills long before a message times out.
"""

from collections.abc import Callable

from hil.base.errors import BenchError, EcuLost
from hil.bench.loop.loop import Loop
from hil.bench.loop.power_up import CALM
from hil.devices.canbus.trouble import BusTrouble, Symptom


def inquire(fault: BenchError, loop: Loop, tick: Callable[[], None]) -> BenchError:
    """Listen on for the ECU. The run is lost either way, but an incident must stay on record."""
    power_up, reception = loop.power_up, loop.reception
    if not isinstance(fault, BusTrouble) or fault.symptom is Symptom.CLOSED or power_up.pending:
        return fault
    if not any(each.heard is not None for each in reception.incoming):
        return fault
    tolerated, power_up.seen = power_up.seen, {}
    try:
        return _listen_on(fault, loop, tick)
    finally:
        power_up.seen = tolerated


def _listen_on(fault: BusTrouble, loop: Loop, tick: Callable[[], None]) -> BenchError:
    power_up, reception, began = loop.power_up, loop.reception, loop.now
    power_up.watch(began)
    power_up.begin(began, grace=CALM)
    try:
        while loop.now - began <= loop.patience and not _over(loop, began):
            tick()
    except EcuLost as reset:
        return reset
    except BenchError:
        return fault
    if not power_up.was_away or power_up.adapter_failed or not fault.symptom.of_lone_node:
        return fault
    mapped = "ecu_uptime" in loop.wiring.received_channels
    if mapped and reception.value_since("ecu_uptime", began + CALM) is not None:
        return fault  # it ran on, so the wire was open
    return EcuLost(
        f"the ECU fell silent, and the bus {fault.bus} had {fault.symptom.value}. It reset or "
        "stopped, or else its power or the wire is loose."
    )


def _over(loop: Loop, began: int) -> bool:
    closed = any(Symptom.CLOSED in own for own in loop.power_up.seen.values())
    return closed or loop.reception.all_heard_since(began + CALM)
