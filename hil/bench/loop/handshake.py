"""Waiting in real time for the ECU to subscribe to its OSI streams, while the restbus runs."""

from hil.base.errors import BenchError, EcuLost
from hil.bench.loop import power_up
from hil.bench.loop.loop import Loop
from hil.bench.loop.waiting import Ticks, pause
from hil.devices import osi
from stimulus.lead_in import STEADY


def await_subscriber(loop: Loop) -> Ticks:
    """Until each topic is subscribed to. No tick passes if it is, or in lockstep."""
    connection, publisher = loop.connection, loop.connection.publisher
    if not (connection.realtime and publisher):
        return
    deadline = loop.now + round(connection.patience * 1e9)
    while fault := publisher.unsubscribed:
        if loop.now > deadline:
            fault += f" within {connection.patience:g} s"
            raise _given_up(loop, fault, publisher.was_subscribed)
        yield


def await_subscriber_again(loop: Loop) -> Ticks:
    """In a lead-in. An ECU that has been without its streams gets time to settle on them."""
    before = loop.now
    yield from await_subscriber(loop)
    if loop.now > before:
        yield from pause(loop, STEADY)


def _given_up(loop: Loop, fault: str, was_subscribed: bool) -> BenchError:
    """An ECU that talks on CAN and has never subscribed may well be looked for at a wrong place."""
    reception, start = loop.reception, loop.power_up
    if reception.incoming and len(reception.silent(loop.now)) == len(reception.incoming):
        text = f"{fault}; it is silent on CAN too{start.showed()}. {power_up.REMEDY}"
        return BenchError(text) if start.adapter_failed else EcuLost(text)
    return (EcuLost if was_subscribed else BenchError)(f"{fault}. {osi.REMEDY}")
