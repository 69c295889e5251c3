"""Track recordings streamed into the ECU."""
