format: 1
extends: virtual
description: The virtual ECU with a front radar and two rear corner radars

sensors:
  mounted:
    front: {range: 220, half_angle_deg: 45, rate: 20}
    rear_left: &corner
      {edge: rear, x: 0.2, y: 0.8, heading_deg: 120, range: 100, half_angle_deg: 80, rate: 20}
    rear_right: {<<: *corner, y: -0.8, heading_deg: -120}

buses:
  radars: {interface: adas_hil, channel: radars, bitrate: 500000, dbc: radars.dbc}

streams: {objects: can}

send:
  Object_{n}: null
  FrontTrack_{n}:
    sensor: front
    slots: 4
    map: &track
      object_{n}_valid: Valid
      object_{n}_id: Id
      object_{n}_range: Range
      object_{n}_bearing: Bearing
      object_{n}_speed_x: SpeedX
      object_{n}_speed_y: SpeedY
  RearLeftTrack_{n}: {sensor: rear_left, slots: 2, map: *track}
  RearRightTrack_{n}: {sensor: rear_right, slots: 2, map: *track}
