"""DGPS, lanes and objects as ASAM OSI messages over ZeroMQ."""
