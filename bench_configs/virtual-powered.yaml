format: 1
extends: virtual
description: The virtual bench with the ECU on a simulated supply, so that its power can be cycled

supply:
  driver: e36300
  resource: TCPIP::127.0.0.1::29539::SOCKET
  channel: 2
  volts: 13.5
  amps: 1
  max_volts: 16
