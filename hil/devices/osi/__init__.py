"""DGPS, lanes and objects as ASAM OSI messages over ZeroMQ."""

UNSUBSCRIBED = "the ECU has not subscribed"
REMEDY = "Start the ECU's OSI input, or check its network, `zeromq.endpoint` and `zeromq.bind`."
