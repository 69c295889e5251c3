format: 1
extends: virtual-powered
description: The virtual ECU worked by its buttons, as a production one is

rig: {buttons: true}

buses:
  vehicle: {dbc: [vehicle.dbc, adas.dbc, buttons.dbc]}

send:
  AssistSwitches:
    map: {ldw_on: null, ldp_on: null, elk_on: null, set_speed: null}
  Buttons:
    counter: Counter
    checksum: {signal: Checksum, kind: xor}

receive:
  SwitchStatus: {}

sequences:
  lamp-test:
    when: connect
    proves: [alert_audible, alert_visual, alert_haptic]
    steps:
      - pause: 0.6
      - {press: Buttons.LampTest, duration: 0.2}

  default-on:
    when: connect
    cases: ivista-lcv-2024/*
    measures: default_on
    steps:
      - {repeat: {press: Buttons.Ldw}, until: {signal: SwitchStatus.Ldw, equals: "Off"}}
      - {repeat: {press: Buttons.Ldp}, until: {signal: SwitchStatus.Ldp, equals: "Off"}}
      - {repeat: {press: Buttons.Elk}, until: {signal: SwitchStatus.Elk, equals: "Off"}}
      - {cycle: ignition, duration: 0.5}
      - {expect: SwitchStatus.Ldw, timeout: 2}
      - {expect: SwitchStatus.Ldp, timeout: 2}
      - {expect: SwitchStatus.Elk, timeout: 2}

  ldw:
    sets: ldw_on
    steps: {repeat: {press: Buttons.Ldw}, until: {signal: SwitchStatus.Ldw, equals: wanted}}
  ldp:
    sets: ldp_on
    steps: {repeat: {press: Buttons.Ldp}, until: {signal: SwitchStatus.Ldp, equals: wanted}}
  elk:
    sets: elk_on
    steps: {repeat: {press: Buttons.Elk}, until: {signal: SwitchStatus.Elk, equals: wanted}}

  set-speed:
    sets: set_speed
    steps:
      - wait: acc_active
      - repeat: {press: Buttons.MuchFaster}
        until: {signal: acc_set_speed, at_least: wanted, within: 5.5, unit: km/h}
      - repeat: {press: Buttons.MuchSlower}
        until: {signal: acc_set_speed, at_most: wanted, within: 5.5, unit: km/h}
      - repeat: {press: Buttons.Faster}
        until: {signal: acc_set_speed, at_least: wanted, within: 0.5, unit: km/h}
      - repeat: {press: Buttons.Slower}
        until: {signal: acc_set_speed, at_most: wanted, within: 0.5, unit: km/h}
