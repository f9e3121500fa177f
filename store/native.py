"""What compiled code does in an instruction or two, in plain Python. This file is never compiled:
compiled modules take the inline versions in native.pxd.
"""

import math
import struct
import sys
import time
from typing import Any

references = sys.getrefcount
ticks = time.monotonic_ns  # Compiled, it may be the processor's counter, which has its own rate.
address = id
log = math.log


def slot_offset(cls: type, name: str) -> int:
    """Where an instance keeps this slot, or 0 if the field must be read by name."""
    return 0


def untrack(value: Any) -> None:
    """Spare the cycle collector an object that can be in no cycle."""


def prefetch(address: int) -> None:
    """Have the processor fetch an address into its cache, and not wait. It may be stale."""


def prefetch_place(items: list[Any], at: int) -> None:
    """Likewise for a list's pointer to an item,"""


def prefetch_item(items: list[Any], at: int) -> None:
    """for the item, if there is one,"""


def prefetch_slots(value: Any, count: int) -> None:
    """and for all that an object's slots point to."""


def find_word(data: bytes, start: int, word: int) -> int:
    """Where a little-endian 32-bit word is, a whole number of words from `start`. It must be."""
    at = start - 1
    while (at - start) % 4:
        at = data.index(word.to_bytes(4, "little"), at + 1)
    return at


def list_room(items: list[Any]) -> int:
    """How many items a list has room for."""
    return (items.__sizeof__() - [].__sizeof__()) // 8


def read_field(value: Any, names: tuple[str, ...], position: int, offset: int) -> Any:
    return getattr(value, names[position])


def write_field(value: Any, name: str, offset: int, content: Any) -> None:
    """Fill a field of a new instance, even a frozen one."""
    object.__setattr__(value, name, content)


def integer_bytes(value: int) -> int:
    return max(32, value.__sizeof__())


def tuple_item(items: tuple[Any, ...], at: int) -> Any:
    """Of a named tuple too."""
    return items[at]


def joined(head: bytearray, length: int, rest: bytes) -> bytes:
    return bytes(head[:length]) + rest


def part(data: bytes, start: int, stop: int) -> bytes:
    return data[start:stop]


def allocate(cls: type) -> Any:
    """An instance with no fields filled."""
    return object.__new__(cls)


def clamped(value: int) -> int:
    """The integer if it fits in 64 bits with a sign, and else the lowest that does."""
    return value if -(2**63) <= value < 2**63 else -(2**63)


def bits_of(value: float) -> int:
    return int.from_bytes(struct.pack(">d", value))


def float_of(bits: int) -> float:
    return float(struct.unpack(">d", bits.to_bytes(8))[0])
