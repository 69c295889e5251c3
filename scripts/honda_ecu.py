"""An ECU with a Honda Civic's messages, whose inputs and outputs are all opendbc's own code.

It knows nothing of the bench, and stays powered from one run to the next. It needs the package
opendbc. Start it, and score it from another terminal:

    python scripts/honda_ecu.py
    hil run ivista-cruise-2023 --case stationary-60 --bench scripts/honda_ecu.yaml
"""

import argparse
import json
import logging
import math
import shutil
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import zmq
from honda_assist import KMH, Cruise, LaneKeeping, Lead, in_blind_spot
from opendbc import DBC_PATH, get_generated_dbcs
from opendbc.can import CANPacker, CANParser
from opendbc.car import structs
from opendbc.car.carlog import carlog
from opendbc.car.honda.interface import CarInterface

CAR_DBC, BODY_DBC = "honda_civic_touring_2016_can_generated", "honda_crv_ex_2017_body_generated"
RADAR_DBC = "acura_ilx_2016_nidec"
SHIPPED = Path(__file__).resolve().parents[1] / "dbc"
#: opendbc has the car on bus 0, the radar on 1 and the camera on 2. It has no messages for lane
#: lines or corner radars, so those are the project's own, on one more bus.
SENSORS = 3
CORNERS = {"Left": math.radians(120), "Right": math.radians(-120)}
FULL_TORQUE = 2.0  # m/s² to the side
STOPPED_KMH = 252  # shown in place of the set speed
TICK, FRAME = struct.Struct("<cqI"), struct.Struct("<BIBB")

Frame = tuple[int, bytes, int]  # identifier, payload, bus


class Ecu:
    def __init__(self) -> None:
        params = CarInterface.get_non_essential_params("HONDA_CIVIC")
        self.car: Any = CarInterface(params)
        self.radar: Any = CarInterface.RadarInterface(params)
        self.camera: Any = CANParser(str(SHIPPED / "perception.dbc"), [], SENSORS)
        self.corners: Any = CANParser(str(SHIPPED / "radars.dbc"), [], SENSORS)
        self.body: Any = CANPacker(BODY_DBC)
        self.lanes, self.cruise = LaneKeeping(), Cruise()
        self.lead: Lead | None = None
        self.steps = 0

    def step(self, now: int, frames: list[Frame]) -> list[Frame]:
        packets = [(now, frames)]
        state = self.car.update(packets)
        self.camera.update(packets)
        self.corners.update(packets)
        if (tracks := self.radar.update(packets)) is not None:
            ahead = (point for point in tracks.points if abs(point.yRel) < 1.5)
            nearest = min(ahead, key=lambda point: point.dRel, default=None)
            self.lead = Lead(nearest.dRel, -nearest.vRel) if nearest else None
        control = structs.CarControl()
        if state.canValid and state.gearShifter == "drive" and not state.seatbeltUnlatched:
            self._steer(state, control)
            self._drive(state, control)
        sent: list[Frame] = self.car.apply(control.as_reader(), now)[1]
        self.steps += 1
        return sent + (list(self._blind_spots()) if self.steps % 5 == 0 else [])

    def _steer(self, state: Any, control: Any) -> None:
        seen = {1: self.camera.vl["LaneLeft"], -1: self.camera.vl["LaneRight"]}
        lines = {side: (v["Offset"], v["Heading"]) for side, v in seen.items() if v["Type"]}
        confirmed = self.car.can_parsers["pt"].vl["STEER_STATUS"]["STEER_CONTROL_ACTIVE"]
        accel = self.lanes.step(state.vEgo, lines, bool(confirmed))
        overridden = state.steeringPressed or state.leftBlinker or state.rightBlinker
        control.hudControl.lanesVisible = self.lanes.ready and not state.steerFaultTemporary
        if accel is not None and not overridden:
            control.latActive, control.actuators.torque = True, accel / FULL_TORQUE

    def _drive(self, state: Any, control: Any) -> None:
        cruise, speed, hud = self.cruise, state.vEgo, control.hudControl
        for event in state.buttonEvents:
            if not event.pressed:
                cruise.press(str(event.type), speed)
        pedals = state.gasPressed, state.brakePressed
        accel = cruise.step(speed, self.lead, state.cruiseState.enabled, *pedals)
        control.enabled = hud.speedVisible = cruise.engaged
        hud.setSpeed = (STOPPED_KMH if cruise.holding else cruise.set_speed_kmh) * KMH
        if accel is not None:
            # opendbc leaves this much to the air's drag, which the bench's vehicle does not have.
            drag = 0.02 * speed * min(max(-accel / 0.3, 0.0), 1.0)
            control.longActive, control.actuators.accel = True, accel - drag

    def _blind_spots(self) -> Iterator[Frame]:
        for side, heading in CORNERS.items():
            tracks = (self.corners.vl[f"Rear{side}Track_{n}"] for n in range(2))
            alert = in_blind_spot((track for track in tracks if track["Valid"]), heading)
            values = {"BSM_ALERT": alert, "BSM_MODE": 2}
            yield self.body.make_can_msg(f"BSM_STATUS_{side.upper()}", SENSORS, values)


def frames_of(message: bytes) -> Iterator[Frame]:
    at = TICK.size
    while at < len(message):
        bus, frame_id, _, length = FRAME.unpack_from(message, at)
        at += FRAME.size + length
        yield frame_id, message[at - length : at], bus


def serve(link: Any) -> None:
    """The lockstep link of docs/software-ecu.md."""
    ecu = Ecu()
    while True:
        peer, message = link.recv_multipart()
        if message[:1] == b"H":
            ecu, answer = Ecu(), b"H" + json.dumps({"version": 1}).encode()
        else:
            now = TICK.unpack_from(message)[1]
            answer = TICK.pack(b"T", now, 0) + b"".join(
                FRAME.pack(bus, frame_id, frame_id > 0x7FF, len(data)) + data
                for frame_id, data, bus in ecu.step(now, list(frames_of(message)))
            )
        link.send_multipart([peer, answer])


def write_databases(folder: Path) -> None:
    """opendbc makes most of its DBC files in memory, and the bench needs them on disk."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in (CAR_DBC, BODY_DBC):
        (folder / f"{name}.dbc").write_text(get_generated_dbcs()[name], encoding="utf-8")
    shutil.copy(Path(DBC_PATH, f"{RADAR_DBC}.dbc"), folder)


def main() -> None:
    parser = argparse.ArgumentParser(description="A lockstep ECU on a Honda Civic's messages.")
    parser.add_argument("--port", default="29536", help="* takes any free one")
    beside = Path(__file__).with_name("honda_dbc")
    parser.add_argument("--dbc-folder", type=Path, default=beside, help="where its DBC files go")
    arguments = parser.parse_args()
    carlog.setLevel(logging.ERROR)  # it warns of every message until that has first come
    write_databases(arguments.dbc_folder)
    with zmq.Context() as context, context.socket(zmq.ROUTER) as link:
        link.bind(f"tcp://127.0.0.1:{arguments.port}")
        print(f"listening on {link.getsockopt_string(zmq.LAST_ENDPOINT)}", flush=True)
        serve(link)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
