"""The closed loop: one tick, two clocks, and the recording."""
