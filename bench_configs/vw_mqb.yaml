# A production DBC, wired by YAML alone. The virtual ECU stands in for the camera.
# vw_mqb.dbc is not shipped: take it from commaai/opendbc, and name its folder with
# `--set bench.dbc_folders=FOLDER`.
# That DBC has no cycle times; those below are assumed. The E2E data ids are opendbc's.
format: 1
description: The virtual ECU on Volkswagen MQB messages; needs opendbc's vw_mqb.dbc
clock: lockstep
steering: torque

rig: {}

buses:
  extended:
    interface: adas_hil
    channel: extended
    bitrate: 500000
    dbc: vw_mqb.dbc
    restbus: {messages: [Gateway_72, Blinkmodi_02, Kombi_01, Einheiten_01], cycle_ms: 100}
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
    e2e: {profile: 2, data_id: 0xAA}
    map:
      yaw_rate: {signal: ESP_Gierrate, unit: deg/s, sign: ESP_VZ_Gierrate}
      accel_x: ESP_Laengsbeschl
      accel_y: ESP_Querbeschleunigung
      standstill: ESP_Stillstandsflag
  ESP_21:
    cycle_ms: 20
    e2e:
      profile: 2
      data_id: [0xB4, 0xEF, 0xF8, 0x49, 0x1E, 0xE5, 0xC2, 0xC0,
                0x97, 0x19, 0x3C, 0xC9, 0xF1, 0x98, 0xD6, 0x61]
    map: {speed: ESP_v_Signal}
  LWI_01:
    cycle_ms: 10
    e2e: {profile: 2, data_id: 0x86}
    map:
      steering_angle: {signal: LWI_Lenkradwinkel, sign: LWI_VZ_Lenkradwinkel}
      steering_rate: {signal: LWI_Lenkradw_Geschw, sign: LWI_VZ_Lenkradw_Geschw}
  Klemmen_Status_01:
    cycle_ms: 100
    e2e: {profile: 2, data_id: 0xC3}
    map: {ignition: ZAS_Kl_15}
    constants: {ZAS_Kl_S: 1}
  AssistSwitches:
    map: {ldw_on: Ldw, ldp_on: Ldp, elk_on: Elk}

  # Restbus whose data ids differ by message, so each is listed.
  Airbag_01: {cycle_ms: 50, e2e: {profile: 2, data_id: 0x40}}
  LH_EPS_03: {cycle_ms: 10, e2e: {profile: 2, data_id: 0xF5}}
  ESP_05: {cycle_ms: 20, e2e: {profile: 2, data_id: 0x07}}
  ESP_10: {cycle_ms: 20, e2e: {profile: 2, data_id: 0xAC}}
  ESP_20:
    cycle_ms: 1000
    e2e:
      profile: 2
      data_id: [0xAC, 0xB3, 0xAB, 0xEB, 0x7A, 0xE1, 0x3B, 0xF7,
                0x73, 0xBA, 0x7C, 0x9E, 0x06, 0x5F, 0x02, 0xD9]
  TSK_06:
    cycle_ms: 20
    e2e:
      profile: 2
      data_id: [0xC4, 0xE2, 0x4F, 0xE4, 0xF8, 0x2F, 0x56, 0x81,
                0x9F, 0xE5, 0x83, 0x44, 0x05, 0x3F, 0x97, 0xDF]

receive:
  HCA_01:
    cycle_ms: 20
    e2e: {profile: 2, data_id: 0xDA}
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
