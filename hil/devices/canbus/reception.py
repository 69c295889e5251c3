"""What the ECU says on CAN: the latest value of each channel, and whether it can be trusted."""

import math
import sys
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence

from evaluation.channels import ECU_FLAGS
from hil.base.errors import BenchError, EcuLost
from hil.devices.canbus.codec import Decoder
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, Frame, contents
from hil.devices.canbus.health import Fault, Health
from hil.devices.canbus.packing import Container
from hil.devices.canbus.trouble import BusTrouble
from hil.devices.canbus.wiring import Address, WiredMessage
from hil.schema.bench.can import BusSection

#: A request is void once it is this old, in nanoseconds, and older than three of its cycles.
STALE = 100_000_000
#: Of so many rejected frames the time is kept: the last ones, since those end a run.
MOST_REJECTED = 100

#: A message, and the channels that it carried.
Decoded = tuple[WiredMessage, dict[str, float]]

_REJECTIONS = {
    Fault.TOO_SHORT: ("is shorter than its DBC says", "Check that the DBC is this ECU's."),
    Fault.BAD_CHECKSUM: ("has a bad checksum", "Check its `checksum` or `e2e` in the bench file."),
    Fault.STUCK_COUNTER: ("has a stuck counter", "Check its `counter` or `e2e` in the bench file."),
    Fault.BAD_COUNTER: ("has a counter out of range", "Check the counter's `first` and `last`."),
}


class Incoming:
    def __init__(self, message: WiredMessage) -> None:
        self.message = message
        self.decoder = Decoder(message)
        self.health = Health(message)
        #: When each channel last came.
        self.renewed = dict.fromkeys(map(sys.intern, message.quantities), -math.inf)
        self.heard: int | None = None  # the earliest of those, once all have come
        self.stale = max(STALE, 3 * message.renewal)
        self.decoded: tuple[bytes | None, dict[str, float]] = None, {}  # the last whole payload
        self.strikes = 0  # frames rejected since T0

    def complaint(self) -> BenchError:
        """About its last rejected frame. A rule that never held for its like may be wrong."""
        what, remedy = _REJECTIONS[self.health.rejection or Fault.TOO_SHORT]
        if self.health.accepted <= 1:
            return BenchError(f"{self.message.name} {what} from the start. {remedy}")
        if untried := ", ".join(self.health.untried):
            return BenchError(f"{self.message.name} {what} with a new value of {untried}. {remedy}")
        return EcuLost(f"the ECU's {self.message.name} {what}, after frames that were valid")


class Reception:
    """A rejected frame counts as one that never came."""

    def __init__(
        self,
        messages: Sequence[WiredMessage],
        buses: Mapping[str, BusSection],
        containers: Iterable[tuple[Address, Container]] = (),
    ) -> None:
        self.latest: dict[str, float] = {}
        #: When each identifier last came and with what, mapped or not.
        self.payloads: dict[Address, tuple[int, bytes]] = {}
        #: Every payload of an unmapped identifier, for whoever has put up a box for it.
        self.mailboxes: dict[Address, deque[bytes]] = {}
        self.outages = 0  # the reasons that the bench itself has given the ECU to be away
        self.excused_resets = 0
        self.incoming = [Incoming(message) for message in messages]
        self._by_address = {i.message.address: i for i in self.incoming}
        self._containers = dict(containers)
        self.error_frames: Counter[str] = Counter()  # by bus
        self._rejected: deque[tuple[int, WiredMessage, Fault | None]] = deque(maxlen=MOST_REJECTED)
        self._buses, self.bus_names = buses, list(buses)
        self._by_channel = {q: i for i in self.incoming for q in i.message.quantities}
        self._void: set[str] = set()  # channels that carry an "invalid" code

    def take(self, now: int, frame: Frame) -> Sequence[Decoded]:
        """Decode those of the ECU's mapped messages that a frame holds, if they are valid."""
        bus, frame_id, flags, data = frame
        if flags & (ERROR | REMOTE):
            if flags & ERROR and not self.outages:
                self.error_frames[self.bus_names[bus]] += 1
            return ()
        address = bus, frame_id, flags & EXTENDED == EXTENDED
        if self._containers and (container := self._containers.get(address)):
            return [each for part in contents(frame, container) for each in self._take(now, *part)]
        return self._take(now, address, data)

    def _take(self, now: int, address: Address, data: bytes) -> tuple[Decoded, ...]:
        incoming = self._by_address.get(address)
        if incoming and not incoming.health.accept(now, data):
            incoming.strikes += not self.outages
            self._rejected.append((now, incoming.message, incoming.health.rejection))
            return ()
        self.payloads[address] = now, data
        if incoming is None:
            if address in self.mailboxes:
                self.mailboxes[address].append(data)
            return ()
        if data != incoming.decoded[0]:  # flags and states stand still most of the time
            values = incoming.decoder.decode(data)
            if self._void:
                self._void.difference_update(values)
            incoming.decoded = data, values
            if not incoming.decoder.gives_numbers and math.isnan(sum(values.values())):
                self._set_aside(incoming, values)
                incoming.decoded = None, values
        values = incoming.decoded[1]
        restarted = "ecu_uptime" in values and (
            values["ecu_uptime"] < self.latest.get("ecu_uptime", 0.0)
        )
        self.latest.update(values)
        if len(values) == len(incoming.renewed):
            incoming.renewed, incoming.heard = dict.fromkeys(incoming.renewed, now), now
        else:
            incoming.renewed.update(dict.fromkeys(values, now))
            if (earliest := min(incoming.renewed.values())) > -math.inf:
                incoming.heard = int(earliest)
        if restarted:
            if not self.outages:
                raise EcuLost("the ECU reset: its uptime fell")
            self.excused_resets += 1
        return ((incoming.message, values),)

    def request(self, channel: str, gate: str, now: int) -> float | None:
        """A request to the vehicle, unless it or its gate is stale, or the gate is off."""
        if gate in self._by_channel and not (self._fresh(gate, now) and self.latest[gate]):
            return None
        return self.latest[channel] if self._fresh(channel, now) else None

    def current(self, channel: str, now: int) -> float:
        """A channel's value, and 0 once it is stale."""
        return self.latest[channel] if self._fresh(channel, now) else 0.0

    def came(self, channel: str, now: int) -> int:
        """When the value that `current` gives came. A stale channel is 0 from `now`."""
        fresh = self._fresh(channel, now)
        return min(int(self._by_channel[channel].renewed[channel]), now) if fresh else now

    def value_since(self, channel: str, moment: int) -> float | None:
        """A channel's latest value, if a valid one has come since then."""
        came = self._by_channel[channel].renewed[channel] >= moment
        return self.latest[channel] if came and channel not in self._void else None

    def silent(self, now: int) -> list[str]:
        """The messages that have not come, valid and complete, within their timeout."""
        return [i.message.name for i in self._overdue(now)]

    def all_heard_since(self, moment: int) -> bool:
        return all(i.heard is not None and i.heard >= moment for i in self.incoming)

    def require_talking(self, now: int, silence: str) -> None:
        """`silence` says what the ECU did, if that is all there is to say."""
        if not (overdue := self._overdue(now)):
            return
        if self.error_frames:  # the wire may be to blame
            raise self._troubled(next(iter(self.error_frames)))
        for each in overdue:
            if each.health.streak:
                raise each.complaint()
            if each.health.fault(now) is None and each.health.heard is not None:
                late = [q for q, time in each.renewed.items() if now - time > each.message.timeout]
                raise BenchError(
                    f"{each.message.name} comes without a valid {', '.join(late)}. Check its "
                    "multiplexer and `invalid` codes, and that the function is available."
                )
        raise EcuLost(f"the ECU {silence}: no {', '.join(i.message.name for i in overdue)}")

    def require_clean_buses(self) -> None:
        for bus, count in self.error_frames.items():
            if count > self._buses[bus].tolerated_error_frames:
                raise self._troubled(bus)

    def require_valid_frames(self) -> None:
        for incoming in self.incoming:
            if incoming.strikes > incoming.message.tolerated:
                raise incoming.complaint()

    def clear_counts(self) -> None:
        self.error_frames.clear()
        self._rejected.clear()
        for incoming in self.incoming:
            incoming.health.counts.clear()

    def clear_strikes(self) -> None:
        for incoming in self.incoming:
            incoming.strikes = 0

    def counts(self, now: int) -> dict[str, dict[str, int]]:
        """By `bus/message`, what has been counted, and whether it has timed out by `now`."""
        overdue = self._overdue(now)
        return {
            f"{self.bus_names[i.message.bus]}/{i.message.name}": {"frames": 0, **i.health.counts}
            | ({Fault.TIMEOUT.value: 1} if i in overdue else {})
            for i in self.incoming
        }

    def rejections(self, start: int) -> list[dict[str, object]]:
        """When frames were rejected, in seconds from `start`; of which message; and why."""
        return [
            {
                "time": (now - start) / 1e9,
                "message": f"{self.bus_names[m.bus]}/{m.name}",
                "fault": str(why),
            }
            for now, m, why in self._rejected
        ]

    def _set_aside(self, incoming: Incoming, values: dict[str, float]) -> None:
        """A flag without a value is not measured. Any other channel reads 0, and moves nothing."""
        incoming.health.counts["invalid"] += 1
        for channel in [name for name, value in values.items() if math.isnan(value)]:
            if channel in ECU_FLAGS or channel == "ecu_uptime":
                del values[channel]
            else:
                values[channel] = 0.0
                self._void.add(channel)

    def _fresh(self, channel: str, now: int) -> bool:
        incoming = self._by_channel.get(channel)
        if incoming is None or channel in self._void:
            return False
        return now - incoming.renewed[channel] <= incoming.stale

    def _overdue(self, now: int) -> list[Incoming]:
        return [i for i in self.incoming if i.heard is None or now - i.heard > i.message.timeout]

    def _troubled(self, bus: str) -> BenchError:
        return BusTrouble.error_frames(bus, self.error_frames[bus])
