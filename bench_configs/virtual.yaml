format: 1
description: The reference ECU and a simulated DAQ, started by hil run itself
clock: lockstep
steering: torque

rig:
  line_delay_ms: {alert_audible: 12, alert_visual: 4, alert_haptic: 20}

buses:
  vehicle: {interface: adas_hil, channel: vehicle, bitrate: 500000, dbc: [vehicle.dbc, adas.dbc]}
  sensors:
    interface: adas_hil
    channel: sensors
    bitrate: 500000
    data_bitrate: 2000000
    dbc: [dgps.dbc, perception.dbc]

streams: {dgps: both, lanes: both, objects: both}

diagnostics: {bus: vehicle, request_id: 0x7E0, response_id: 0x7E8}

daq:
  driver: u2300a
  resource: TCPIP::127.0.0.1::29538::SOCKET
  sample_rate: 10000
  lines:
    alert_audible: {input: 101, kind: tone, on_volts: 0.8, off_volts: 0.4}
    alert_visual: {input: 102, on_volts: 2.5, off_volts: 1.5}
    alert_haptic: {input: 103, kind: pwm, on_volts: 2.5, off_volts: 1.5}
  sync: {input: 104, output: 501, bit: 0}

# Units are converted to each signal's own, as its DBC file states it.
send:
  Motion:
    map: {speed: Speed, standstill: Standstill, yaw_rate: YawRate, accel_x: AccelX, accel_y: AccelY}
  WheelSpeeds:
    map:
      wheel_speed_front_left: FrontLeft
      wheel_speed_front_right: FrontRight
      wheel_speed_rear_left: RearLeft
      wheel_speed_rear_right: RearRight
  Steering:
    map:
      steering_angle: Angle
      steering_rate: Rate
      hands_on: HandsOn
      driver_torque: {signal: DriverTorque, optional: true}
  Body:
    map:
      ignition: Ignition
      indicator_left: IndicatorLeft
      indicator_right: IndicatorRight
      door_front_left: DoorFrontLeft
      door_front_right: DoorFrontRight
      door_rear_left: DoorRearLeft
      door_rear_right: DoorRearRight
  AssistSwitches:
    map:
      ldw_on: Ldw
      ldp_on: Ldp
      elk_on: Elk
      acc_on: Acc
      lcc_on: Lcc
      lane_change_request: LaneChangeRequest
      time_gap: TimeGap
      set_speed: SetSpeed
  VehicleCoding:
    map:
      vehicle_length: Length
      vehicle_width: Width
      vehicle_tyre_span: TyreSpan
      vehicle_front_overhang: FrontOverhang
      vehicle_wheelbase: Wheelbase

  LaneLeft:
    map:
      lane_left_offset: Offset
      lane_left_heading: Heading
      lane_left_curvature: Curvature
      lane_left_curvature_rate: CurvatureRate
      lane_left_type: Type
  LaneRight:
    map:
      lane_right_offset: Offset
      lane_right_heading: Heading
      lane_right_curvature: Curvature
      lane_right_curvature_rate: CurvatureRate
      lane_right_type: Type
  LanePreview:
    map:
      lane_curvature_20: CurvatureAt20
      lane_curvature_40: CurvatureAt40
      lane_curvature_60: CurvatureAt60
      lane_curvature_80: CurvatureAt80
      lane_curvature_100: CurvatureAt100
      lane_curvature_120: CurvatureAt120
      lane_range: Range
  SpeedSign:
    map: {sign_valid: Valid, sign_led: Led, sign_limit: Limit, sign_x: X, sign_y: Y}
  Object_{n}:
    slots: 8
    map:
      object_{n}_valid: Valid
      object_{n}_kind: Kind
      object_{n}_id: Id
      object_{n}_x: X
      object_{n}_y: Y
      object_{n}_speed_x: SpeedX
      object_{n}_speed_y: SpeedY
      object_{n}_accel: Accel
      object_{n}_yaw: Yaw
      object_{n}_length: Length
      object_{n}_width: Width

  # OxTS has y to the right and z down, where the bench has y to the left and z up: hence scale -1.
  StatusChannel0:
    map: {gps_minutes: GpsMinutes, gps_satellites: GpsNumSats, gps_fix: GpsPosMode}
  DateTime:
    map:
      gps_century: {signal: TimeCentury, scale: 0.01}
      gps_year: TimeYear
      gps_month: TimeMonth
      gps_day: TimeDay
      gps_hour: TimeHour
      gps_minute: TimeMinute
      gps_second: TimeSecond
      gps_subsecond: TimeHSecond
  MilliTime:
    map: {gps_time: MilliTime, gps_utc_offset: UtcOffset}
  LatitudeLongitude:
    map: {gps_latitude: PosLat, gps_longitude: PosLon}
  Altitude:
    map: {gps_altitude: Altitude}
  Velocity:
    map: {gps_speed_north: VelNorth, gps_speed_east: VelEast, gps_speed: Speed2D}
  VelocityLevel:
    map: {gps_speed_x: VelForward, gps_speed_y: {signal: VelLateral, scale: -1}}
  AccelVehicle:
    map:
      gps_accel_x: AccelX
      gps_accel_y: {signal: AccelY, scale: -1}
      gps_accel_z: {signal: AccelZ, scale: -1}
  AccelLevel:
    map:
      gps_accel_x: AccelForward
      gps_accel_y: [{signal: AccelLateral, scale: -1}, {signal: AccelSlip, scale: -1}]
      gps_accel_z: {signal: AccelDown, scale: -1}
  HeadingPitchRoll:
    map: {gps_heading: AngleHeading}
  RateVehicle:
    map: {gps_yaw_rate: {signal: AngRateZ, scale: -1}}
  RateLevel:
    map: {gps_yaw_rate: {signal: AngRateDown, scale: -1}}
  TrackSlipCurvature:
    map: {gps_track: AngleTrack, gps_slip: AngleSlip, gps_curvature: {signal: Curvature, scale: -1}}
  Distance:
    map: {gps_distance: [DistanceWithHold, Distance]}
  PosLocal:
    map: {gps_east: PosLocalX, gps_north: PosLocalY}
  IsoOrientation:
    map: {gps_yaw: IsoYawAngle}

receive:
  SteeringRequest:
    map: {steer_request: Torque, steer_active: Active}
  AccelRequest:
    map: {accel_request: Accel, accel_active: Active}
  Warnings:
    map:
      ldw: Ldw
      ldw_left: LdwLeft
      ldw_right: LdwRight
      ldp: Ldp
      elk: Elk
      bsd_left: BsdLeft
      bsd_right: BsdRight
      dow: Dow
      dow_rear: DowRear
      takeover: Takeover
      overspeed: Overspeed
      lane_change_warning: LaneChangeWarning
      aeb: {signal: Aeb, optional: true}
      fcw: {signal: Fcw, optional: true}
      alert_audible: Audible
      alert_visual: Visual
      alert_haptic: Haptic
      alert_intervention: {signal: InterventionLamp, optional: true}
      elks_off: {signal: ElksOff, optional: true}
  AssistStatus:
    map:
      lss_ready: LssReady
      acc_active: AccActive
      lcc_active: LccActive
      speed_limit_kmh: SpeedLimit
      acc_set_speed: SetSpeed
      ecu_uptime: Uptime
