"""The closed loop: one tick, two clocks, and a bench that drives runs with it."""
