# A production DBC, wired by YAML alone. The virtual ECU stands in for the camera.
# vw_mqb.dbc is not shipped: take it from commaai/opendbc and put it beside a copy of this file.
# That DBC has no cycle times; those below are assumed.
format: 1
description: The virtual ECU on Volkswagen MQB messages; needs opendbc's vw_mqb.dbc
clock: lockstep
steering: torque
dbc_folders: [../../shared/data/dbc]

rig: {}

buses:
  extended: {interface: adas_hil, channel: extended, bitrate: 500000, dbc: vw_mqb.dbc}
  # The DBC has no message for the assistance switches, so ours goes on a bus of its own.
  switches: {interface: adas_hil, channel: switches, bitrate: 500000, dbc: vehicle.dbc}

streams: {dgps: zeromq, lanes: zeromq, objects: zeromq}

send:
  ESP_19:
    cycle_ms: 10
    map:
      wheel_speed_front_left: ESP_VL_Radgeschw_02
      wheel_speed_front_right: ESP_VR_Radgeschw_02
      wheel_speed_rear_left: ESP_HL_Radgeschw_02
      wheel_speed_rear_right: ESP_HR_Radgeschw_02
  ESP_02:
    cycle_ms: 20
    map:
      yaw_rate: {signal: ESP_Gierrate, unit: deg/s, sign: ESP_VZ_Gierrate}
      accel_x: ESP_Laengsbeschl
      accel_y: ESP_Querbeschleunigung
      standstill: ESP_Stillstandsflag
  LWI_01:
    cycle_ms: 10
    map:
      steering_angle: {signal: LWI_Lenkradwinkel, sign: LWI_VZ_Lenkradwinkel}
      steering_rate: {signal: LWI_Lenkradw_Geschw, sign: LWI_VZ_Lenkradw_Geschw}
  Klemmen_Status_01:
    cycle_ms: 100
    map: {ignition: ZAS_Kl_15}
    constants: {ZAS_Kl_S: 1}
  AssistSwitches:
    map: {ldw_on: Ldw, ldp_on: Ldp, elk_on: Elk}

receive:
  HCA_01:
    cycle_ms: 20
    map:
      steer_request: {signal: HCA_01_LM_Offset, sign: HCA_01_LM_OffSign}
      steer_active:
        signal: HCA_01_Status_HCA
        table: {HCA_Momenteneingriff_1: 1, HCA_Momenteneingriff_2: 1, funktionsbereit: 0}
  LDW_02:
    cycle_ms: 100
    map:
      ldw_left: LDW_Warnung_links
      ldw_right: LDW_Warnung_rechts
      lss_ready: LDW_Status_LED_gruen
      alert_audible: {signal: LDW_Gong, table: {0: 0, 1: 1}, otherwise: 1}
