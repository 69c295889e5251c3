# The rest of a Honda Civic, around the ECU of honda_ecu.py. That writes the DBC files as it starts.
# They have no cycle times, and no units for torque, gas and brake: those below are assumed.
format: 1
description: An ECU built on opendbc, on a Honda Civic's messages
clock: lockstep
link: {restart_each_run: false}
steering: torque
dbc_folders: honda_dbc

vehicle:
  base: car
  length: 4.6
  wheelbase: 2.7
  mass: 1460
  drive: {delay: 0.15, lag: 0.3}
  brakes: {delay: 0.05, lag: 0.15}

sensors:
  mounted:
    front: {range: 200, half_angle_deg: 9, rate: 20}
    rear_left: &corner
      {edge: rear, x: 0.2, y: 0.8, heading_deg: 120, range: 100, half_angle_deg: 80, rate: 20}
    rear_right: {<<: *corner, y: -0.8, heading_deg: -120}

buses:
  car: &honda
    interface: adas_hil
    channel: car
    dbc: honda_civic_touring_2016_can_generated.dbc
    counter: COUNTER
    checksum: {signal: CHECKSUM, kind: nibble_sum, append: id, negate: true, start: 8}
    restbus: {messages: [CAR_SPEED, CRUISE, STANDSTILL, VSA_STATUS], cycle_ms: 100}
  radar: {interface: adas_hil, channel: radar, dbc: acura_ilx_2016_nidec.dbc}
  camera:  # opendbc also listens to the car's own camera
    <<: *honda
    channel: camera
    restbus: {messages: [ACC_HUD, BRAKE_COMMAND, LKAS_HUD], cycle_ms: 100}
  sensors:
    interface: adas_hil
    channel: sensors
    dbc: [perception.dbc, radars.dbc, honda_crv_ex_2017_body_generated.dbc]

send:
  ENGINE_DATA:
    bus: car
    cycle_ms: 10
    map: {speed: XMISSION_SPEED, odometer: ODOMETER}
  WHEEL_SPEEDS:
    bus: car
    cycle_ms: 20
    map:
      wheel_speed_front_left: WHEEL_SPEED_FL
      wheel_speed_front_right: WHEEL_SPEED_FR
      wheel_speed_rear_left: WHEEL_SPEED_RL
      wheel_speed_rear_right: WHEEL_SPEED_RR
  STEERING_SENSORS:
    bus: car
    cycle_ms: 10
    map: {steering_angle: STEER_ANGLE, steering_rate: STEER_ANGLE_RATE}
  STEER_STATUS:
    bus: car
    cycle_ms: 10
    map:
      driver_torque: {signal: STEER_TORQUE_SENSOR, unit: Nm, scale: 0.001}
      steer_active: {signal: STEER_CONTROL_ACTIVE, delay_ms: 30}
  POWERTRAIN_DATA:
    bus: car
    cycle_ms: 10
    map:
      accelerator_pedal: {signal: PEDAL_GAS, unit: "%", scale: 0.4}
      brake_pressed: [BRAKE_PRESSED, BRAKE_SWITCH]
      acc_active: {signal: ACC_STATUS, delay_ms: 100}
  SCM_BUTTONS: {bus: car, cycle_ms: 40}
  SCM_FEEDBACK:
    bus: car
    cycle_ms: 100
    map: {indicator_left: LEFT_BLINKER, indicator_right: RIGHT_BLINKER}
    constants: {MAIN_ON: 1}
  DOORS_STATUS:
    bus: car
    cycle_ms: 300
    map:
      door_front_left: DOOR_OPEN_FL
      door_front_right: DOOR_OPEN_FR
      door_rear_left: DOOR_OPEN_RL
      door_rear_right: DOOR_OPEN_RR
  GEARBOX_AUTO: {bus: car, cycle_ms: 100, constants: {GEAR_SHIFTER: D}}
  SEATBELT_STATUS: {bus: car, cycle_ms: 100, constants: {SEATBELT_DRIVER_LATCHED: 1}}

  RADAR_DIAGNOSTIC: {cycle_ms: 50, constants: {RADAR_STATE: 0x79}}
  TRACK_{n}:
    sensor: front
    slots: 16
    cycle_ms: 50
    map:
      object_{n}_x: {signal: LONG_DIST, invalid: 0xFFF}
      object_{n}_y: {signal: LAT_DIST, scale: -1, limits: [-32, 31.9]}
      object_{n}_speed_x: {signal: REL_SPEED, limits: [-64, 63.9]}

  LaneLeft:
    map: {lane_left_offset: Offset, lane_left_heading: Heading, lane_left_type: Type}
  LaneRight:
    map: {lane_right_offset: Offset, lane_right_heading: Heading, lane_right_type: Type}
  RearLeftTrack_{n}:
    sensor: rear_left
    slots: 2
    map: &track
      object_{n}_valid: Valid
      object_{n}_range: Range
      object_{n}_bearing: Bearing
      object_{n}_speed_x: SpeedX
      object_{n}_speed_y: SpeedY
  RearRightTrack_{n}: {sensor: rear_right, slots: 2, map: *track}

receive:
  STEERING_CONTROL:
    bus: car
    cycle_ms: 10
    map:
      steer_request: {signal: STEER_TORQUE, unit: Nm, scale: -0.00078}
      steer_active: STEER_TORQUE_REQUEST
  LKAS_HUD:
    bus: car
    cycle_ms: 100
    map: {lss_ready: SOLID_LANES}
  ACC_HUD:
    bus: car
    cycle_ms: 100
    map:
      drive_request: {signal: PCM_GAS, unit: m/s^2, scale: 0.005}
      acc_active: ACC_ON
      acc_set_speed: {signal: CRUISE_SPEED, invalid: [no_speed, stopped]}
      hold_request: {signal: CRUISE_SPEED, table: {stopped: 1}}
  BRAKE_COMMAND:
    bus: car
    cycle_ms: 20
    map:
      brake_request: {signal: COMPUTER_BRAKE, unit: m/s^2, scale: 0.01875}
      brake_active: COMPUTER_BRAKE_REQUEST
  BSM_STATUS_LEFT: {cycle_ms: 50, map: {bsd_left: BSM_ALERT}}
  BSM_STATUS_RIGHT: {cycle_ms: 50, map: {bsd_right: BSM_ALERT}}

sequences:
  acc-on:
    sets: acc_on
    to: 1
    steps:
      - repeat: [{press: car/SCM_BUTTONS.CRUISE_BUTTONS, to: decel_set}, {pause: 0.8}]
        until: acc_active
        most: 3
  acc-off:
    sets: acc_on
    to: 0
    steps:
      - repeat: {press: car/SCM_BUTTONS.CRUISE_BUTTONS, to: cancel}
        until: {signal: acc_active, equals: 0}
  set-speed:
    sets: set_speed
    steps:
      - repeat: {press: car/SCM_BUTTONS.CRUISE_BUTTONS, to: accel_res}
        until: {signal: acc_set_speed, at_least: wanted, within: 0.5, unit: km/h}
        most: 150
      - repeat: {press: car/SCM_BUTTONS.CRUISE_BUTTONS, to: decel_set}
        until: {signal: acc_set_speed, at_most: wanted, within: 0.5, unit: km/h}
        most: 150
