"""Protocols that a suite or a test session defines. Each is stored with its results."""
