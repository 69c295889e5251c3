"""Simulated instruments, reached by SCPI over a socket."""
