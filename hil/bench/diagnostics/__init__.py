"""UDS over ISO-TP, carried by the loop's own ticks. See docs/diagnostics.md."""
