"""The names and SI units of trace channels."""

ALERTS = ("alert_audible", "alert_visual", "alert_haptic")

ECU_FLAGS = (
    *("ldw", "ldw_left", "ldw_right", "ldp", "elk", "bsd_left", "bsd_right", "dow", "dow_rear"),
    *("takeover", "overspeed", "lane_change_warning", "lss_ready", "acc_active", "lcc_active"),
    *("aeb", "fcw"),
    *("alert_intervention", "elks_off"),
    *ALERTS,
)

DRIVER_FLAGS = (
    *("indicator_left", "indicator_right", "lane_change_request"),
    *("door_front_left", "door_front_right", "door_rear_left", "door_rear_right"),
)

#: Only the cases that switch the ignition record these. With `switches_sent`, it is the bench that
#: keeps the state of the switches, and not the ECU.
IGNITION_FLAGS = ("ignition", "switched_off", "switches_sent")

#: Only a track log has `brake_pressed`: on a bench, no foot comes near the pedal unasked.
FLAGS = (*ECU_FLAGS, *DRIVER_FLAGS, *IGNITION_FLAGS, "brake_pressed")

#: A request acts on the vehicle only while its gate is on.
GATES = {
    "steer_request": "steer_active",
    "accel_request": "accel_active",
    "drive_request": "drive_active",
    "drive_torque_request": "drive_active",
    "brake_request": "brake_active",
}
REQUEST_FLAGS = (*dict.fromkeys(GATES.values()), "hold_request")

TARGET_UNITS = {"x": "m", "y": "m", "yaw": "rad", "speed": "m/s"}

#: `steer_request` has no unit here: it is a torque, an angle or a curvature, as the ECU asks.
UNITS = {
    "speed": "m/s",
    "accel_x": "m/s^2",
    "accel_y": "m/s^2",
    "yaw_rate": "rad/s",
    "steering_rate": "rad/s",
    "driver_torque": "Nm",
    **{f"dtle_{tyre}": "m" for tyre in ("left", "right", "rear_left", "rear_right")},
    "path_error": "m",
    "road_curvature": "1/m",
    **{f"tv{n}_{name}": unit for n in (1, 2) for name, unit in TARGET_UNITS.items()},
    "sign_x": "m",
    "speed_limit_kmh": "km/h",
    "acc_set_speed": "m/s",
    "accel_request": "m/s^2",
    "drive_request": "m/s^2",
    "drive_torque_request": "Nm",
    "brake_request": "m/s^2",
    "steer_request": "",
    **dict.fromkeys((*FLAGS, *REQUEST_FLAGS), ""),
}


def can_copy(name: str) -> str:
    """Where a flag comes from a DAQ line and from CAN, the name under which CAN's is kept."""
    return f"{name}_can"
