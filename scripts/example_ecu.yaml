format: 1
description: example_ecu.py in real time, over python-can's socketcand interface
clock: realtime

buses:
  car:
    interface: socketcand
    channel: can0
    dbc: example_ecu.dbc
    options: {host: 127.0.0.1, port: 29540, tcp_tune: true}

send:
  Vehicle:
    map:
      speed: Speed
      vehicle_length: Length
      vehicle_tyre_span: TyreSpan
      indicator_left: {signal: TurnSignal, table: {left: 1}}
      indicator_right: {signal: TurnSignal, table: {right: 1}}
  Lane:
    map:
      lane_left_offset: LeftOffset
      lane_right_offset: RightOffset
      lane_left_heading: Heading
      lane_left_type: LeftType
      lane_right_type: RightType
  Track:
    slots: 4
    slot_signal: Number
    map:
      object_{n}_valid: Valid
      object_{n}_x: X
      object_{n}_y: Y
      object_{n}_speed_x: SpeedX
      object_{n}_length: Length

receive:
  Warnings:
    counter: Counter
    checksum: {signal: Checksum, kind: sum}
    map:
      ldw_left: LaneLeft
      ldw_right: LaneRight
      bsd_left: BlindSpotLeft
      bsd_right: BlindSpotRight
      alert_audible: Chime
      alert_visual: Lamp
      lss_ready: Ready
