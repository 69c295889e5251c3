"""CAN, the link, OSI and instruments. None of them knows the loop."""
