"""CAN: databases, codecs, the one scheduler, and reception."""
