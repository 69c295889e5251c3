"""Deflate at its quickest. ISA-L, where it is installed, is several times as quick as zlib."""

import zlib
from typing import Any

library: Any
try:
    from isal import isal_zlib as library
except ImportError:
    library = zlib

LEVEL = 1
