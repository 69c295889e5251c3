"""protobuf is the independent serialiser."""

import math

import pytest
from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_sensordata_pb2 import SensorData

from hil.devices.osi.template import Template, slots


def sensor_data():
    data = SensorData()
    data.sensor_id.value = 7
    return data, data.mounting_position


def host_vehicle_data():  # its time stamp stands between its other fields
    data = HostVehicleData()
    data.vehicle_motion.current_curvature = 0.5
    return data, data.vehicle_localization


@pytest.mark.parametrize("build", [sensor_data, host_vehicle_data])
def test_a_filled_template_is_what_protobuf_serialises_at_any_time(build):
    message, part = build()
    template = Template(message, slots(part, "orientation.yaw", "position.y", "position.x"))
    for now in (0, 127, 10**7, 10**9, 128 * 10**9 - 1, 400 * 86_400 * 10**9 + 5):
        for numbers in ((0.0, -0.0, 1), (math.inf, -3.25, 1.2345678912345e300)):
            message, part = build()
            message.timestamp.seconds, message.timestamp.nanos = divmod(now, 10**9)
            part.orientation.yaw, part.position.y, part.position.x = numbers
            assert template.filled(now, numbers) == message.SerializeToString()
