# yaml-language-server: $schema=schemas/suite.json
#
# What to test, whatever the bench. `hil list` shows protocols, cases, settings and declarations.
#
#   hil run suite.yaml --bench bench.yaml
format: 1
description: My first scored runs
protocols: ivista-lane
cases: [ldp-left, ldw-right]  # patterns such as ldp-* work too; without this key, every case

# Values that the protocol leaves open, and readings of its text.
# settings: {lane_width: 3.5}

# What the vehicle's maker states, where the bench cannot measure it.
# declared: {ldw_modalities: [audible, visual]}

# seed: 1  # of the sensors' noise
# repeats: 5  # at least so many valid runs of each case

# Runs under other conditions, which never enter the score.
# matrix:
#   late-camera:
#     cases: ldp-left
#     vary: {bench.sensors.lanes.latency: [0.1, 0.3]}
