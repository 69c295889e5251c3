import re

from hil.bench.config import load_bench
from hil.bench.wiring.channels import ecu_channels
from stimulus.sensors.suite import QUANTITIES
from stimulus.world import SteeringInterface
from tests.manual import examples, page

PAGE = page("can.md")


def test_the_first_example_loads_and_its_restbus_is_the_rest(tmp_path):
    (tmp_path / "bench.yaml").write_text(examples("can.md")[0])
    sent = [message.name for message in load_bench(tmp_path / "bench.yaml").wiring.sent]
    assert sent == ["Motion", "Body", "WheelSpeeds", "Steering", "AssistSwitches", "VehicleCoding"]


def test_every_quantity_is_listed():
    names = {re.sub(r"object_\d+", "object_{n}", name) for name in QUANTITIES}
    names |= set(ecu_channels(SteeringInterface.TORQUE))
    assert names - set(re.findall(r"`([\w{}]+)`", PAGE)) == set()
