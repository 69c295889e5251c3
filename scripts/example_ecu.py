"""A lane departure and blind spot warning ECU, to copy for a software ECU of your own.

It knows nothing of the bench. It serves one CAN bus over TCP as the socketcand daemon does, and
speaks the messages of example_ecu.dbc. Start it, and score it from another terminal:

    python scripts/example_ecu.py
    hil run ivista-lane --case "ldw-*" --bench scripts/example_ecu.yaml
"""

import argparse
import math
import select
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import cantools

DATABASE: Any = cantools.database.load_file(Path(__file__).with_suffix(".dbc"))
WARNINGS = DATABASE.get_message_by_name("Warnings")
INPUTS = {message.frame_id: message for message in DATABASE.messages if message is not WARNINGS}
SIDES = {"Left": 1, "Right": -1}

Signals = dict[str, Any]


class Assist:
    """The ECU itself: frames in, one frame out each cycle."""

    def __init__(self) -> None:
        self.latest: dict[str, Signals] = {}
        self.tracks: dict[int, Signals] = {}
        self.warn_until = dict.fromkeys(SIDES, 0.0)
        self.counter = 0

    def receive(self, frame_id: int, data: bytes) -> None:
        if message := INPUTS.get(frame_id):
            signals = self.latest[message.name] = message.decode(data)
            if message.name == "Track":
                self.tracks[signals["Number"]] = signals

    def step(self, now: float) -> bytes:
        out = {signal.name: 0 for signal in WARNINGS.signals}
        if "Vehicle" in self.latest and "Lane" in self.latest:
            out["Ready"] = self.latest["Vehicle"]["Speed"] >= 60
            for side in SIDES:
                if out["Ready"] and self.leaves_lane(side):
                    self.warn_until[side] = now + 1.0
                out[f"Lane{side}"] = now < self.warn_until[side]
                out[f"BlindSpot{side}"] = self.sees_overtaker(side)
        out["Chime"] = out["LaneLeft"] or out["LaneRight"]
        out["Lamp"] = out["Chime"] or out["BlindSpotLeft"] or out["BlindSpotRight"]
        out["Counter"] = self.counter = (self.counter + 1) % 16
        out["Checksum"] = sum(WARNINGS.encode(out)) % 256
        return bytes(WARNINGS.encode(out))

    def leaves_lane(self, side: str) -> bool:
        """Whether a tyre will be within 0.1 m of the line in 0.3 s, without a turn signal."""
        car, lane, sign = self.latest["Vehicle"], self.latest["Lane"], SIDES[side]
        if lane[f"{side}Type"] == "none" or car["TurnSignal"] == side.lower():
            return False
        distance = sign * lane[f"{side}Offset"] - car["TyreSpan"] / 2
        approach = -sign * car["Speed"] / 3.6 * math.radians(lane["Heading"])
        return bool(approach > 0.1 and distance - 0.3 * approach < 0.1)

    def sees_overtaker(self, side: str) -> bool:
        """Whether a vehicle in the next lane is alongside, within 6 m behind, or 5 s away."""
        for track in self.tracks.values():
            behind = -self.latest["Vehicle"]["Length"] - track["X"] - track["Length"] / 2
            beside = track["Valid"] and 1.5 < SIDES[side] * track["Y"] < 5.5 and track["X"] < 0
            if beside and behind < max(6.0, 5.0 * track["SpeedX"]):
                return True
        return False


def serve(client: socket.socket) -> None:
    """The socketcand protocol in raw mode, until the client leaves."""
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.sendall(b"< hi >")
    for _ in ("open", "rawmode"):
        client.recv(256)
        client.sendall(b"< ok >")
    # Nothing is sent before the client's first frame: it must get that "ok" on its own.
    select.select([client], [], [])
    ecu, unread, due = Assist(), b"", time.monotonic()
    while True:
        if select.select([client], [], [], max(due - time.monotonic(), 0))[0]:
            if not (received := client.recv(65536)):
                return
            *commands, unread = (unread + received).split(b">")
            for command in commands:  # < send 100 8 a ff 0 ...
                _, _, frame_id, _, *data = command.split()
                ecu.receive(int(frame_id, 16), bytes(int(byte, 16) for byte in data))
        if (now := time.monotonic()) >= due:
            due = max(due + WARNINGS.cycle_time / 1000, now)
            frame = f"< frame {WARNINGS.frame_id:03X} {time.time():.6f} {ecu.step(now).hex()} >"
            client.sendall(frame.encode())


def main() -> None:
    parser = argparse.ArgumentParser(description="An LDW and BSD ECU behind a socketcand port.")
    parser.add_argument("--port", type=int, default=29540, help="0 takes any free one")
    with socket.create_server(("127.0.0.1", parser.parse_args().port)) as server:
        print(f"listening on 127.0.0.1:{server.getsockname()[1]}", flush=True)
        while True:
            with server.accept()[0] as client, suppress(ConnectionError):
                serve(client)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
