"""CAN between processes over ZeroMQ, free-running or in lockstep. See docs/software-ecu.md."""
