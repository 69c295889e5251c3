# yaml-language-server: $schema=schemas/bench.json
#
# What is wired where. As it stands, this is a lane-support ECU on the shipped DBC files, and the
# virtual rig plays it. Change one part at a time, and check each change:
#
#   hil doctor suite.yaml --bench bench.yaml
format: 1
description: My bench

# Hardware needs `clock: realtime`, no `rig`, and each bus's real interface and channel.
clock: lockstep
rig: {}

steering: torque  # what the ECU asks for: torque, angle or curvature

# The vehicle that the ECU is tuned for, in SI units. Without this, each protocol's typical one.
# vehicle: {base: car, length: 4.6, width: 1.84, wheelbase: 2.7, mass: 1580}

buses:
  vehicle:
    interface: adas_hil  # on hardware as python-can names it: socketcan, pcan, vector, kvaser...
    channel: vehicle  # can0, PCAN_USBBUS1, 0...
    bitrate: 500000
    # data_bitrate: 2000000  # for CAN FD
    dbc: [vehicle.dbc, adas.dbc]  # beside this file; `hil inspect FILE` shows what one holds
    # Every other message that the ECU expects, with its start values. `ecu` is its DBC node.
    # restbus: {ecu: ECU, cycle_ms: 100}
    # For each message on this bus that has these signals. A message takes its own, or `e2e`.
    # counter: COUNTER
    # checksum: {signal: CHECKSUM, kind: sum, append: [id, length]}

# Lane lines, objects and position go as ASAM OSI over `zeromq`, or on `can` as mapped under `send`.
streams: {lanes: zeromq, objects: zeromq, dgps: zeromq}

# To the ECU. Under each message's name in the DBC: `quantity: signal`. Units are converted.
send:
  Motion:
    # cycle_ms: 10  # where the DBC gives none
    map:
      speed: Speed
      yaw_rate: {signal: YawRate, scale: 1}  # left is positive; `scale: -1` turns it round
      accel_x: AccelX
      accel_y: AccelY
  Steering:
    map: {steering_angle: Angle, hands_on: HandsOn}
    # A production ECU also waits for the steering's answer: map steer_delivered and driver_torque,
    # and send its steer_active back. See "The rest of the car" in the manual.
  Body:
    map: {indicator_left: IndicatorLeft, indicator_right: IndicatorRight}
    constants: {Ignition: 1}
  AssistSwitches:  # each case switches on only the function that it tests
    map: {ldw_on: Ldw, ldp_on: Ldp, elk_on: Elk}

# From the ECU.
receive:
  SteeringRequest:
    map: {steer_request: Torque, steer_active: Active}
  Warnings:
    map:
      ldw_left: LdwLeft
      ldw_right: {signal: LdwRight, table: {1: 1}}  # a table picks the states that mean "on"
      alert_audible: Audible
      alert_visual: Visual
  AssistStatus:
    map: {lss_ready: LssReady}  # a run waits for this, so an ECU that is not armed does not fail

# The buzzer's and the lamp's own wires, which are then scored in place of their CAN flags.
# daq:
#   driver: u2300a
#   resource: TCPIP::127.0.0.1::29538::SOCKET  # the instrument's VISA address
#   lines:
#     alert_audible: {input: 101, kind: tone, on_volts: 0.8, off_volts: 0.4}
#     alert_visual: {input: 102, on_volts: 2.5, off_volts: 1.5}
#   sync: {input: 104, output: 501}  # wire this output to that input

# The ECU's part and software numbers, and its trouble codes after each run.
# diagnostics: {bus: vehicle, request_id: 0x7E0, response_id: 0x7E8}

# Steps before and after runs. One with `sets` in place of `when` works a switch by its button.
# sequences:
#   fresh-start:
#     when: before_run
#     steps:
#       - {cycle: power, duration: 0.5}

# The ECU's power, which the bench switches on, cycles, and leaves off.
# supply:
#   driver: e36300
#   resource: TCPIP::127.0.0.1::29539::SOCKET
#   channel: 2
#   volts: 13.5
#   amps: 1
#   max_volts: 16
