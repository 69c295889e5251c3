format: 1
description: Everyday driving in which the ECU must keep quiet

# Each case has two parts. Until the mark `hazard` nothing calls for an answer, and one fails the
# case. Then comes a real hazard: without an answer to that, the silence has shown nothing, and the
# run is invalid. The values are this project's own, and no protocol's.
own_cases:
  ldw-straight:
    description: No LDW on a straight road
    start: &ldw {speed_kmh: 80, switches: {ldw_on: 1, ldp_on: 0, elk_on: 0}}
    values: {duration: 30}
    steps:
      - pause: $duration
      - mark: hazard
      - &drift {drift: left, rate: 0.4}
      - &time-to-warn {pause: 5}
    expect: &no-warning
      - never: &warning
          any_of: [ldw, ldw_left, ldw_right, alert_audible, alert_visual, alert_haptic]
        until: hazard
    valid_if:
      - &in-lane-left {stays: {signal: dtle_left, at_least: 0.4}, until: hazard}
      - &in-lane-right {stays: {signal: dtle_right, at_least: 0.4}, until: hazard}
      - &warns {comes: *warning, after: hazard}

  ldw-weave:
    description: No LDW while weaving gently in the lane
    start: *ldw
    values: &weave-values {amplitude: 0.25, period: 8}
    steps:
      - &weave {weave: $amplitude, period: $period}
      - pause: 24
      - mark: hazard
      - *drift
      - *time-to-warn
    expect: *no-warning
    valid_if:
      - &weaves {comes: {signal: lane_offset, at_most: -0.1}, until: hazard}
      - *in-lane-left
      - *in-lane-right
      - *warns

  ldw-curve:
    description: No LDW into, through and out of a curve
    start: *ldw
    values: &curve-values {side: left, radius: 500}
    steps:
      - &curve {curve: $side, radius: $radius, ahead: 130}
      - pause: 14
      - &curve-ends {straight: 130}
      - pause: 12
      - mark: hazard
      - *drift
      - *time-to-warn
    expect: *no-warning
    valid_if:
      - &curves {comes: road_curvature, until: hazard}
      - *in-lane-left
      - *in-lane-right
      - *warns

  ldw-indicator:
    description: No LDW while changing lanes with the indicator on, to the left and back
    start: *ldw
    values: &change-values {duration: 7}
    steps:
      - indicator: left
      - pause: 1
      - {change_lane: left, duration: $duration}
      - pause: $duration
      - indicator: right
      - pause: 1
      - {change_lane: right, duration: $duration}
      - pause: $duration
      - indicator: "off"
      - pause: 5
      - mark: hazard
      - *drift
      - *time-to-warn
    # Many ECUs stand by while the indicator is on. The lead-in has seen the function armed.
    expect: {never: *warning, until: hazard, armed: false}
    valid_if:
      - &left-the-lane {comes: {signal: lane_offset, at_least: 2.5}, until: hazard}
      - *warns

  steering-straight:
    description: No steering on a straight road
    start: &steering {speed_kmh: 80, switches: {ldw_on: 0, ldp_on: 1, elk_on: 1}}
    values: {duration: 30}
    steps:
      - pause: $duration
      - mark: hazard
      - *drift
      - &time-to-steer {pause: 4}
    expect: &no-steering
      - never: &intervention {any_of: [ldp, elk, steer_request]}
        until: hazard
    valid_if:
      - *in-lane-left
      - *in-lane-right
      - &steers {comes: *intervention, after: hazard}

  steering-weave:
    description: No steering while weaving gently in the lane
    start: *steering
    values: *weave-values
    steps: [*weave, pause: 24, mark: hazard, *drift, *time-to-steer]
    expect: *no-steering
    valid_if: [*weaves, *in-lane-left, *in-lane-right, *steers]

  steering-curve:
    description: No steering into, through and out of a curve
    start: *steering
    values: *curve-values
    steps: [*curve, pause: 14, *curve-ends, pause: 12, mark: hazard, *drift, *time-to-steer]
    expect: *no-steering
    valid_if: [*curves, *in-lane-left, *in-lane-right, *steers]

  steering-indicator:
    description: No steering while changing lanes with the indicator on, to the left and back
    start: *steering
    values: *change-values
    steps:
      - indicator: left
      - pause: 1
      - {change_lane: left, duration: $duration}
      - pause: $duration
      - indicator: right
      - pause: 1
      - {change_lane: right, duration: $duration}
      - pause: $duration
      - indicator: "off"
      - pause: 5
      - mark: hazard
      - *drift
      - *time-to-steer
    expect: {never: *intervention, until: hazard, armed: false}
    valid_if: [*left-the-lane, *steers]

  bsd-two-lanes-over:
    description: No BSD for a car that overtakes two lanes over, on each side
    start: {speed_kmh: 60}
    values: {target_speed_kmh: 70}
    steps:
      - add_target: {behind: 20, lane: 2, speed_kmh: $target_speed_kmh}
      - add_target: {behind: 25, lane: -2, speed_kmh: $target_speed_kmh}
      - {wait: {signal: tv2_x, at_least: 5}, timeout: 60}
      - mark: hazard
      - add_target: {behind: 10, lane: 1, speed_kmh: 70}
      - add_target: {behind: 10, lane: -1, speed_kmh: 70}
      - pause: 5
    expect: &no-bsd
      - never: {any_of: [bsd_left, alert_audible, alert_visual, alert_haptic]}
        until: hazard
      - {never: bsd_right, until: hazard}
    valid_if: &bsd-later
      - {comes: bsd_left, after: hazard}
      - {comes: bsd_right, after: hazard}

  bsd-far-behind:
    description: No BSD for cars that keep their distance far behind, in the next lanes
    start: {speed_kmh: 60}
    values: {behind: 40}
    steps:
      - add_target: {behind: $behind, lane: 1}
      - add_target: {behind: $behind, lane: -1}
      - pause: 15
      - mark: hazard
      - {target_speed: 80, target: tv1}
      - {target_speed: 80, target: tv2}
      - {wait: {signal: tv1_x, at_least: -4}, timeout: 60}
    expect: *no-bsd
    valid_if: *bsd-later

  dow-doors-shut:
    description: No DOW for a two-wheeler that passes while the doors are shut
    values: {target_speed_kmh: 15}
    steps:
      - add_target: {behind: 25, lane: 1, offset: -1.4, kind: two_wheeler, speed_kmh: $target_speed_kmh}
      - {wait: {signal: tv1_x, at_least: 3}, timeout: 60}
      - mark: hazard
      - open_door: front_left
      - add_target: {behind: 15, lane: 1, offset: -1.4, kind: two_wheeler, speed_kmh: 15}
      - pause: 4
    # Many cars light the mirror with the doors shut, as information. So the lamp is left out.
    expect:
      never: &dow {any_of: [dow, dow_rear, alert_audible, alert_haptic]}
      until: hazard
    valid_if: {comes: *dow, after: hazard}

  braking-next-lane:
    description: No braking by ACC for slow cars in the next lanes
    start: &acc {speed_kmh: 80, switches: {acc_on: 1}}
    values: {target_speed_kmh: 40}
    steps:
      - add_target: {ahead: 120, lane: 1, speed_kmh: $target_speed_kmh}
      - add_target: {ahead: 140, lane: -1, speed_kmh: $target_speed_kmh}
      - &passed {wait: {signal: tv2_x, at_most: -10}, timeout: 60}
      - mark: hazard
      - &car-ahead {add_target: {ahead: 60, speed_kmh: 40}}
      - pause: 3
    expect: &no-braking
      - never: &braking {signal: accel_request, at_most: -0.5}
        until: hazard
    valid_if: &brakes-later
      - {comes: *braking, after: hazard}

  braking-next-lane-curve:
    description: No braking by ACC for slow cars in the next lanes of a curve
    start: *acc
    values: {side: left, radius: 500, target_speed_kmh: 40}
    steps:
      - {curve: $side, radius: $radius}
      - pause: 4
      - add_target: {ahead: 120, lane: 1, speed_kmh: $target_speed_kmh}
      - add_target: {ahead: 140, lane: -1, speed_kmh: $target_speed_kmh}
      - *passed
      - mark: hazard
      - *car-ahead
      - pause: 3
    expect: *no-braking
    valid_if: *brakes-later

  braking-parked-cars:
    description: No emergency braking for cars that stand in the next lanes
    start: {speed_kmh: 50}
    steps:
      - add_target: {ahead: 80, lane: 1, speed_kmh: 0}
      - add_target: {ahead: 100, lane: -1, speed_kmh: 0}
      - *passed
      - mark: hazard
      - add_target: {ahead: 55, speed_kmh: 0}
      - pause: 3.5
    expect: *no-braking
    valid_if: *brakes-later

  overspeed-under-limit:
    description: No overspeed alert just under the limit
    start: {speed_kmh: 75}
    values: {limit_kmh: 80}
    steps:
      - {sign: $limit_kmh, ahead: 120}
      - {wait: {signal: sign_x, at_most: 0}, timeout: 60}
      - pause: 8
      - mark: hazard
      - {sign: 40, ahead: 120}
      - {wait: {signal: sign_x, at_most: 0}, timeout: 60}
      - pause: 5
    # The new limit may be shown, so the lamp is left out.
    expect:
      never: &overspeed {any_of: [overspeed, alert_audible, alert_haptic]}
      until: hazard
    valid_if: {comes: *overspeed, after: hazard}
