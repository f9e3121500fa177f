"""Where in its file LMDB keeps a large value. The library does not tell, but its leaves do.

A node of a leaf is the value's length (4 bytes), flags (2), the key's length (2) and the key. For a
value that has pages of its own, the number of the first comes next. That page starts with a header.
"""

import ctypes
import struct
from typing import Any

import numpy as np

NODE = struct.Struct("=4xH2x8xQ")  # With a key of eight bytes.
BEFORE_KEY = 8
HAS_OWN_PAGES = 1
PAGE_HEADER_BYTES = 16


def offset_of(key: Any, page_bytes: int) -> int:
    """From a view of a key in its leaf; 0 if the value is in the leaf too."""
    address = np.frombuffer(key, np.uint8).__array_interface__["data"][0]
    flags, page = NODE.unpack(ctypes.string_at(address - BEFORE_KEY, NODE.size))
    return int(page * page_bytes + PAGE_HEADER_BYTES) if flags & HAS_OWN_PAGES else 0
