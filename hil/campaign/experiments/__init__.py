"""Runs outside the protocol's conditions: matrices, searches, studies and injected faults."""
