"""The time in which the ECU may be off or booting, so that no node acknowledges the bench."""

import math
from collections import Counter
from collections.abc import Sequence

from hil.base.errors import BenchError, EcuLost, listed
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, Arrival
from hil.devices.canbus.reception import STALE, Reception
from hil.devices.canbus.trouble import BusTrouble, Symptom
from hil.devices.transport import Transport

#: All in ns. The buses must be free of trouble for so long while the ECU talks.
CALM = 100_000_000
#: Trouble that outlasts the ECU's return by this is not for want of an acknowledgement.
RECOVERY = 1_000_000_000
#: While the ECU is away, the adapters' queues are emptied this often. That also ends a bus-off.
REFRESH = 1_000_000_000
#: An adapter that has not opened again by then hangs.
LONGEST_REOPENING = 4_000_000_000
REMEDY = (
    "Check the ECU's power and ignition, the wiring, termination and bit rate, and what it needs "
    "to wake. A slow ECU needs a longer `timing.arming_timeout`."
)


class PowerUp:
    """It is `pending` from connecting, and from `begin`, until the ECU has been heard, stale
    frames have been dropped and the buses are calm. It excuses no reset: only an outage does.
    """

    def __init__(
        self, transport: Transport, reception: Reception, patience: int, realtime: bool
    ) -> None:
        self._transport, self._reception, self._patience = transport, reception, patience
        self._addresses = {each.message.address[:3] for each in reception.incoming}  # of frames
        #: An ECU that has sent nothing for so long is away.
        self.gap = min((each.stale for each in reception.incoming), default=STALE)
        self.seen: dict[str, Counter[Symptom]] = {}  # what was tolerated, by bus
        self.listening_since = 0  # the adapters have not been reopened since
        self.first_heard: int | None = None
        self.was_away = False
        self._heard = -math.inf
        # In real time, an adapter may still hold frames of an ECU that has since lost power.
        self._troubled = 0.0 if realtime else -math.inf
        self._away_at = self._dropped_at = -math.inf
        self._stale = False
        self._closed: BenchError | None = None
        self._deaf_since: int | None = None
        self._unexplained: tuple[int, BusTrouble] | None = None
        self.begin(0)

    @property
    def tolerant(self) -> bool:
        return self.pending or self._reception.outages > 0

    @property
    def since(self) -> int:
        """When the ECU last began to start."""
        return self._since

    def begin(self, now: int, grace: int = 0) -> None:
        """The ECU has power. What it says within `grace` does not show that it has started."""
        self.pending = True
        self._since = now + grace
        self._waiting_since: int | None = None
        self._back_at: int | None = None

    def watch(self, now: int) -> None:
        """Call where an outage begins. Until then the ECU's frames were not looked at here."""
        if not self.tolerant:
            self._heard = self._dropped_at = now
            self.was_away = self._stale = False
            self._away_at = -math.inf

    def resume(self, now: int) -> None:
        """The ECU is back from a silence that went unwatched, so frames may have piled up."""
        self.watch(now)
        self.begin(now)
        self._stale = True

    def step(
        self, now: int, arrivals: Sequence[Arrival], troubles: Sequence[BusTrouble], scored: bool
    ) -> None:
        """Call in each tick while `tolerant`, with what the transport gave."""
        symptoms = [(trouble.bus, trouble.symptom) for trouble in troubles]
        for time, _, (bus, frame_id, flags, _) in arrivals:
            if flags & ERROR:
                symptoms.append((self._reception.bus_names[bus], Symptom.ERROR_FRAMES))
            elif not flags & REMOTE and (bus, frame_id, bool(flags & EXTENDED)) in self._addresses:
                self._heard = time
                self.first_heard = time if self.first_heard is None else self.first_heard
        for name, symptom in symptoms:
            self.seen.setdefault(name, Counter())[symptom] += 1
            self._troubled = now
        if not self._addresses and not symptoms:  # calm is then the only sign of life
            self._heard = now
        if self._transport.reopening:
            self._await_adapters(now, troubles)
            return
        self._closed = self._deaf_since = None
        away = now - max(self._heard, self.listening_since) > self.gap
        if away:
            self.was_away, self._away_at, self._back_at = True, now, None
        self._stale |= away or bool(troubles) or (self.was_away and bool(symptoms))
        if scored or self._unexplained:
            self._require_cause(now, troubles)
        if away and now - max(self._dropped_at, self.listening_since) >= REFRESH:
            self._drop_backlog(now)
        elif not away and self._heard >= self.listening_since:
            self._recover(now, scored)

    def wait(self, now: int, silence: str = "is silent") -> None:
        """Call in each tick that is spent waiting for the ECU. Raises once it is too late."""
        if self._waiting_since is None:
            self._waiting_since = now
        returning = self._heard >= self._since and self._heard > self._away_at
        allowed = self._patience + returning * max(self._patience, 4 * RECOVERY)
        if not self.pending or now - self._waiting_since <= allowed:
            return
        self.pending = False
        if self._closed:
            raise self._closed
        names = listed((each.message.name for each in self._reception.incoming), 8)
        text = f"the ECU {silence}: no {names or 'acknowledgement'}"
        text += f" within {self._patience / 1e9:g} s{self.showed()}. {REMEDY}"
        raise BenchError(text) if self.adapter_failed else EcuLost(text)

    @property
    def adapter_failed(self) -> bool:
        symptoms = (symptom for own in self.seen.values() for symptom in own)
        return self._closed is not None or not all(each.of_lone_node for each in symptoms)

    def showed(self) -> str:
        """What the buses showed, as a clause to add."""
        symptoms = [
            each.value for each in Symptom if any(each in own for own in self.seen.values())
        ]
        buses = f"bus{'es' * (len(self.seen) > 1)} {' and '.join(sorted(self.seen))}"
        return f"; the {buses} had {' and '.join(symptoms)}" if symptoms else ""

    def counts(self) -> dict[str, dict[str, int]]:
        """For a run's details."""
        return {
            name: {symptom.name.lower(): count for symptom, count in own.items()}
            for name, own in self.seen.items()
        }

    def _await_adapters(self, now: int, troubles: Sequence[BusTrouble]) -> None:
        self.listening_since = self._troubled = now
        if self._deaf_since is None:
            self._deaf_since = now
        self._closed = next((t for t in troubles if t.symptom is Symptom.CLOSED), self._closed)
        if not self._closed and now - self._deaf_since > LONGEST_REOPENING:
            self._closed = BenchError("an adapter's driver hangs on reopening. Check the adapters.")

    def _recover(self, now: int, scored: bool) -> None:
        """The ECU is talking."""
        first = self._back_at is None
        if self._back_at is None:
            self._back_at = now
        calm = self._heard - self._troubled >= CALM
        overdue = now - max(self._back_at, self._since) > RECOVERY
        # In a run, an ECU that never left must not lose its inputs to a reopening.
        if self._stale and (first or (calm and not overdue)) and (self.was_away or not scored):
            self._drop_backlog(now)
        elif self._heard >= self._since and not self._unexplained:
            self.pending &= not (calm or overdue)

    def _drop_backlog(self, now: int) -> None:
        if self._transport.drop_backlog():
            self._troubled = now
        self._stale, self._dropped_at = False, now

    def _require_cause(self, now: int, troubles: Sequence[BusTrouble]) -> None:
        """In a run, frames may be lost only around a time at which the ECU was really away."""
        if now - self._away_at <= RECOVERY:
            self._unexplained = None
        elif self._unexplained is None and troubles:
            self._unexplained = now, troubles[0]
        elif self._unexplained and now - self._unexplained[0] > self.gap:
            (_, trouble), self._unexplained = self._unexplained, None
            raise trouble
