# yaml-language-server: $schema=schemas/session.json
#
# Recordings from a proving ground, to be scored as bench runs are. Paths start at this file.
#
#   hil score session.yaml
format: 1
protocol: ivista-lane
vehicle: {length: 4.8, width: 1.85}

# declared: {ldw_modalities: [audible]}

# Columns named as trace channels need no mapping. For others, see `hil inspect FILE`.
# preset: vbox
# map:
#   dtle_left: {signal: LineLeft, unit: cm}
#   alert_visual: {signal: Light, on_volts: 2.5, off_volts: 1.5}

# In the order driven, between the brackets.
runs: [
  # {case: ldp-left, file: run01.csv},
  # {case: ldp-left, file: morning.vbo, start: 312, end: 326},
  ]
