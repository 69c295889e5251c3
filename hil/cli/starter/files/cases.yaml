# yaml-language-server: $schema=schemas/suite.json
#
# A suite with a case of your own: a start, steps, and what you expect of the ECU.
#
#   hil run cases.yaml --bench bench.yaml
format: 1
id: my-cases
description: My own cases
own_cases:
  indicator-silences-ldw:
    description: No LDW with the indicator on, and LDW without it
    values: {rate: 0.4}  # written as $rate below; a matrix or a search can vary it
    start: {speed_kmh: 80, switches: {ldw_on: 1}}
    steps:
      - indicator: left
      - pause: 0.5
      - {drift: left, rate: $rate}
      - {wait: {signal: dtle_left, at_most: -0.2}, timeout: 15}
      - steer_back
      - pause: 4
      - indicator: "off"
      - pause: 3
      - mark: no-indicator  # a name for this moment
      - {drift: left, rate: $rate}
      - {wait: {signal: dtle_left, at_most: -0.3}, timeout: 15}
    expect:
      - {never: ldw_left, until: no-indicator}
      - {comes: ldw_left, after: no-indicator}

# matrix:
#   rates:
#     vary: {rate: [0.2, 0.6], speed_kmh: [70, 120]}
