"""The virtual ECU's buttons, as `buttons.dbc` has them. With them it keeps its own switches."""

from hil.devices.canbus.codec import extract
from hil.devices.canbus.wiring import WiredMessage, Wiring
from hil.rig.node import Node

TOGGLES = {"Ldw": "ldw_on", "Ldp": "ldp_on", "Elk": "elk_on"}
SPEED_STEPS_KMH = {"Faster": 1, "Slower": -1, "MuchFaster": 10, "MuchSlower": -10}
FIRST_SET_SPEED_KMH = 95


def panel_messages(wiring: Wiring) -> tuple[WiredMessage, WiredMessage]:
    """Raises ValueError with the remedy."""
    buttons = [message for message in wiring.sent if message.name == "Buttons"]
    status = [message for message in wiring.received if message.name == "SwitchStatus"]
    if not (buttons and status):
        raise ValueError("send Buttons and receive SwitchStatus, as virtual-buttons does.")
    return buttons[0], status[0]


class Panel:
    """Every switch is on at the start of a journey, unless it `remembers` them."""

    def __init__(self, wiring: Wiring, remembers: bool) -> None:
        self._buttons, self._status = panel_messages(wiring)
        self._remembers = remembers
        self._switches = dict.fromkeys(TOGGLES, True)
        self._held: set[str] = set()
        self._set_speed_kmh = FIRST_SET_SPEED_KMH

    @property
    def testing_lamps(self) -> bool:
        return "LampTest" in self._held

    def end_journey(self) -> None:
        self._held, self._set_speed_kmh = set(), FIRST_SET_SPEED_KMH
        if not self._remembers:
            self._switches = dict.fromkeys(TOGGLES, True)

    def step(self, node: Node) -> None:
        if not node.signals.get("ignition", 1.0):
            self.end_journey()
        elif data := node.payloads.get(self._buttons.address):
            held = {signal.name for signal, _ in self._buttons.resting if extract(signal, data)}
            for name in held - self._held:
                self._press(name)
            self._held = held
            node.signals.update({TOGGLES[n]: float(on) for n, on in self._switches.items()})
            node.signals["set_speed"] = self._set_speed_kmh / 3.6
        shown = node.scheduler.outgoing[self._status.address].overrides
        for signal, _ in self._status.resting:
            shown[signal] = _on if self._switches.get(signal.name) else _off

    def _press(self, name: str) -> None:
        if name in TOGGLES:
            self._switches[name] = not self._switches[name]
        self._set_speed_kmh = min(max(self._set_speed_kmh + SPEED_STEPS_KMH.get(name, 0), 0), 180)


def _on(_: float) -> float:
    return 1


def _off(_: float) -> float:
    return 0
