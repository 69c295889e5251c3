"""The tutorial's bench against the torque limiter of opendbc's Toyota controller."""

import numpy as np
import pytest

from hil.bench.config import load_bench
from hil.devices.canbus.scheduler import Scheduler
from hil.schema.settings import parse_assignments
from stimulus import Start, World
from stimulus.lead_in import place_at
from stimulus.sensors.chassis import Chassis
from stimulus.sensors.sensor import Timing
from stimulus.vehicle import CAR
from tests.manual import examples

opendbc = pytest.importorskip("opendbc")
DBC, PERIOD = "toyota_new_mc_pt_generated", 10_000_000
NO_ANSWER = "bench.send.STEER_TORQUE_SENSOR.map.steer_delivered="


@pytest.mark.parametrize(("changes", "reached"), [([], 1500), ([NO_ANSWER], 350)])
def test_toyotas_limiter_gives_full_torque_only_if_the_steering_answers(tmp_path, changes, reached):
    from opendbc.can import CANParser
    from opendbc.car.lateral import apply_meas_steer_torque_limits
    from opendbc.car.toyota.interface import CarInterface
    from opendbc.car.toyota.values import CarControllerParams

    (tmp_path / "toyota.dbc").write_text(opendbc.get_generated_dbcs()[DBC], encoding="utf-8")
    (tmp_path / "bench.yaml").write_text(examples("connect-your-ecu.md")[0], encoding="utf-8")
    bench = load_bench(tmp_path / "bench.yaml", parse_assignments(changes).bench)
    steering = [message for message in bench.wiring.sent if message.name == "STEER_TORQUE_SENSOR"]
    scheduler, parser = Scheduler(steering, PERIOD), CANParser(DBC, [(0x260, 50)], 0)
    limits = CarControllerParams(CarInterface.get_non_essential_params("TOYOTA_RAV4"))
    world = World(CAR, PERIOD / 1e9, bench.file.steering)
    place_at(world, Start(20.0))
    world.robot.speed = 20.0
    chassis, torque = Chassis(Timing(noise=0), np.random.SeedSequence(1)), 0
    for now in range(0, 300 * PERIOD, PERIOD):
        frames = scheduler.due(now, chassis.measure(world, now))
        parser.update([(now, [(frame[1], frame[3], 0) for frame in frames])])
        delivered = 0.73 * parser.vl[0x260]["STEER_TORQUE_EPS"]  # as its CarState scales it
        torque = apply_meas_steer_torque_limits(1500, torque, delivered, limits)
        world.step(0.002 * torque)
    assert torque == reached
