format: 1
description: The full score, and then how close the ECU is to losing its points
protocols: all
every_run: true

matrix:
  speed-and-rate:
    cases: [ivista-lane/ldp-*, ivista-lane/elk-*]
    vary:
      speed_kmh: [65, 80, 100]
      rate: [0.2, 0.4, 0.6]

search:
  camera-latency:
    cases: [ivista-lane/ldp-left, ivista-lane/elk-edge-right]
    parameter: bench.sensors.lanes.latency
    between: [0, 1.6]
    step: 0.02
  departure-rate:
    cases: [ivista-lane/ldp-*]
    parameter: rate
    between: [0.3, 1.0]
    step: 0.02

study:
  test-days:
    cases: ivista-lane/*
    draws: 30

faults:
  dgps-lost:
    cases: [ivista-lane/ldp-left, ivista-lane/ldw-left]
    inject: {kind: lose_dgps, at: 2}
  camera-stuck:
    cases: ivista-lane/ldp-left
    inject: {kind: stick, signal: lane_left_offset, when: ldp, duration: 0.5}
  overtaker-flickers:
    cases: ivista-lcv-2024/bsd-overtake
    inject: {kind: drop_object, when: {signal: tv1_x, at_least: -12}, duration: 0.2}
