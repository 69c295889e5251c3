"""What came from the ECU while the bench listened: its start and its messages."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hil.base.errors import listed
from hil.bench.config import BenchConfig
from hil.bench.loop.loop import Loop
from hil.bench.loop.power_up import REMEDY
from hil.bench.loop.recording import Recording
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, contents, wire_time
from hil.devices.canbus.health import Fault
from hil.devices.canbus.reception import Incoming
from hil.devices.canbus.wiring import Address
from hil.doctor.finding import Finding, Level, error_from
from hil.doctor.load import COMFORTABLE, judge_load
from hil.schema.bench.file import ClockKind

CYCLE_TOLERANCE = 0.25
BOOT_HEADROOM = 0.9  # of the time allowed
ECU_REMEDY = "Check the ECU's power and ignition, the wiring, and what it needs to wake."


def check_ecu(bench: BenchConfig, loop: Loop, recording: Recording) -> Iterator[Finding]:
    buses = bench.wiring.buses
    heard: dict[Address, list[float]] = defaultdict(list)
    containers = dict(bench.wiring.containers)
    for time, frame in recording.traffic.received:
        bus, frame_id, flags, _ = frame
        if not flags & (ERROR | REMOTE):
            heard[address := (bus, frame_id, bool(flags & EXTENDED))].append(time)
            if (container := containers.get(address)) and not container.multiplexed:
                for pdu, _ in contents(frame, container):
                    heard[pdu].append(time)
    for name, count in loop.reception.error_frames.items():
        tolerated = count <= bench.file.buses[name].tolerated_error_frames
        yield Finding(
            "bus",
            Level.WARNING if tolerated else Level.ERROR,
            f"the bus {name} has error frames ({count})",
            "Check its bit rate, termination and wiring, and that the ECU has power.",
        )
    for name in loop.full_queues:
        remedy = "A second time in one run is an error. Lower the bus load, or lengthen the queue."
        yield Finding("bus", Level.WARNING, f"the bus {name} had a full send queue", remedy)
    power_up = loop.power_up
    if power_up.first_heard is not None and bench.file.clock is ClockKind.REALTIME:
        yield _judge_boot(power_up.first_heard / 1e9, bench.file.timing.arming_timeout)
    silent: dict[str, list[str]] = defaultdict(list)
    for incoming in loop.reception.incoming:
        message = incoming.message
        if incoming.health.counts["frames"]:
            yield _judge_message(incoming, heard[message.address], loop.now)
        elif loop.now > message.timeout:
            silent[_why_silent(message.address, heard, buses)].append(message.name)
    showed = power_up.showed() if power_up.first_heard is None else ""
    if silent and not heard:  # one cause, however many buses it has
        silent = {f"Nothing at all comes. {REMEDY}": [n for own in silent.values() for n in own]}
    for remedy, names in silent.items():
        yield Finding("ecu", Level.ERROR, f"no frame came of {listed(names, 8)}{showed}", remedy)
    if not loop.reception.incoming:
        text = "no message of the ECU's is mapped, so the bench cannot tell if it dies"
        yield Finding("ecu", Level.WARNING, text, "List a cyclic one under `receive`.")
    yield from _measured_load(bench, recording)


def _judge_boot(seconds: float, timeout: float) -> Finding:
    text = f"the ECU was first heard after {seconds:.1f} s, of {timeout:g} s allowed"
    if seconds > BOOT_HEADROOM * timeout:
        return Finding("ecu", Level.WARNING, text, "Raise `timing.arming_timeout`.")
    return Finding("ecu", Level.OK, text)


def _why_silent(address: Address, heard: dict[Address, list[float]], buses: tuple[str, ...]) -> str:
    if address[3:] and address[:3] in heard:
        return "Its container comes without it. Check its header id, and the ECU's coding."
    if others := [buses[bus] for bus, *rest in heard if tuple(rest) == address[1:3]]:
        return f"The identifier comes on the bus {others[0]}. Check each bus's `channel`."
    if ids := sorted(frame_id for bus, frame_id, *_ in heard if bus == address[0]):
        known = listed(f"0x{frame_id:X}" for frame_id in ids)
        return f"The bus carries {known}. Check that the DBC is this ECU's, and the ECU's coding."
    return f"Nothing at all comes on the bus {buses[address[0]]}. {ECU_REMEDY}"


def _judge_message(incoming: Incoming, times: list[float], now: int) -> Finding:
    message, counts = incoming.message, incoming.health.counts
    frames, rejected = counts["frames"], sum(counts[fault.value] for fault in Fault)
    text = f"{message.name}: {frames} frames"

    def finding(level: Level, what: str, remedy: str = "") -> Finding:
        return Finding("ecu", level, f"{text}{what}", remedy)

    if rejected:
        complaint = error_from("ecu", incoming.complaint(), "Check the wiring, and then the ECU.")
        # An ECU that starts up may well send a few, and a run does not count those either.
        lasting = incoming.health.fault(now) or incoming.strikes > message.tolerated
        level = Level.ERROR if lasting else Level.WARNING
        return finding(level, f", {rejected} rejected: {complaint.text}", complaint.remedy)
    if incoming.health.fault(now):
        return finding(Level.ERROR, ", and then no more", ECU_REMEDY)
    if late := [q for q, time in incoming.renewed.items() if now - time > message.timeout]:
        remedy = "Check its multiplexer and `invalid` codes, and that the function is available."
        return finding(Level.ERROR, f" without a valid {', '.join(late)}", remedy)
    if counts["lost"]:
        remedy = "Check the counter's `first` and `last`, the bus load and the adapter."
        return finding(Level.WARNING, f"; by its counter, {counts['lost']} were lost", remedy)
    if counts["too_long"]:
        remedy = "Check that the DBC is this ECU's."
        return finding(Level.WARNING, f", longer than its {message.length} bytes", remedy)
    if len(times) > 4 * message.frames_per_cycle:
        # Over three cycles, as adapters bunch frames; the median, as a sequence may cut the power.
        cycle = float(np.median(np.diff(times[:: 3 * message.frames_per_cycle]))) / 3 * 1e9
        text += f", every {cycle / 1e6:.0f} ms"
        if abs(cycle / message.cycle - 1) > CYCLE_TOLERANCE:
            remedy = "Set its `cycle_ms`: its timeout and a request's lifetime follow from that."
            return finding(Level.WARNING, f" and not every {message.cycle / 1e6:g}", remedy)
    return finding(Level.OK, "")


def _measured_load(bench: BenchConfig, recording: Recording) -> Iterator[Finding]:
    """Only where it is high: an ECU may send much that the bench file does not name."""
    traffic = recording.traffic
    if not traffic.sent or (seconds := traffic.sent[-1][0] - traffic.sent[0][0]) < 1:
        return
    frames = [f for _, batch in traffic.sent for f in batch] + [f for _, f in traffic.received]
    for index, (name, bus) in enumerate(bench.file.buses.items()):
        own = (frame for frame in frames if frame[0] == index)
        load = sum(wire_time(f[2], len(f[3]), bus.bitrate, bus.data_bitrate) for f in own) / seconds
        if load > COMFORTABLE:
            text = f"with all that the ECU sends, the bus {name} carried {load:.0%}"
            yield judge_load(load, text, "Take other nodes off the bus.")
