"""All that touches the outside: files, CAN, ZeroMQ, instruments, the loop and the command line."""

from hil.errors import BenchError, HilError, InputError

__all__ = ["BenchError", "HilError", "InputError"]
