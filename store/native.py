"""What compiled code does in an instruction or two, in plain Python. This file is never compiled:
compiled modules take the inline versions in native.pxd.
"""

import ctypes
import math
import os
import struct
import sys
import time
from typing import Any

references = sys.getrefcount
ticks = time.monotonic_ns  # Compiled, it may be the processor's counter, which has its own rate.
address = id
log = math.log
bit_length = int.bit_length  # Compiled, it may be one more just below a power of two.
is_ascii = str.isascii


def slot_offset(descriptor: Any) -> int:
    """Where an instance keeps this slot, or 0 if it must be read through the descriptor."""
    return 0


def class_address(value: Any) -> int:
    return id(type(value))


def untrack(value: Any) -> None:
    """Spare the cycle collector an object that can be in no cycle."""


def prefetch(address: int) -> None:
    """Have the processor fetch an address into its cache, and not wait. It may be stale."""


def prefetch_object(value: Any) -> None:
    """Likewise for a small object,"""


def prefetch_place(items: list[Any], at: int) -> None:
    """for a list's pointer to an item,"""


def prefetch_item(items: list[Any], at: int) -> None:
    """for the item, if there is one,"""


def prefetch_parts(value: Any) -> None:
    """and for the first few dozen objects that a container holds."""


def prefetch_contents(value: Any) -> None:
    """Likewise for the tables of the lists and dicts among those."""


def prefetch_byte(buffer: bytearray, at: int) -> None:
    """Likewise for the next few lines of a buffer."""


def read_at(descriptor: int, offset: int, length: int) -> bytes:
    """Part of a file. Raises OSError."""
    if hasattr(os, "pread"):
        return os.pread(descriptor, length, offset)
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.read(descriptor, length)


def list_room(items: list[Any]) -> int:
    """How many items a list has room for."""
    return (items.__sizeof__() - [].__sizeof__()) // 8


def has_slot(value: Any, offset: int) -> bool:
    """Whether there is an offset, and the slot there is filled. Only then may it be read."""
    return False


def slot(value: Any, offset: int) -> Any:
    raise NotImplementedError("only compiled code has offsets")


def fill_slot(value: Any, offset: int, content: Any) -> None:
    raise NotImplementedError("only compiled code has offsets")


def integer_at(value: Any, offset: int) -> int:
    """A field of a compiled class that has 64 bits and a sign."""
    return ctypes.c_int64.from_address(id(value) + offset).value


def set_integer(value: Any, offset: int, number: int) -> None:
    ctypes.c_int64.from_address(id(value) + offset).value = number


def through(descriptor: Any, value: Any) -> Any:
    """The attribute that this descriptor of its class gives, without looking that up."""
    return descriptor.__get__(value)


def own_dict(value: Any, getter: Any) -> dict[str, Any]:
    """An instance's dict, as its class's first `__dict__` descriptor gives it."""
    found: dict[str, Any] = getter.__get__(value)
    return found


def blank_parts(count: int) -> Any:
    """A sequence to fill once and then make a tuple of. Compiled, it is that tuple already."""
    return [None] * count


def fill_part(parts: Any, at: int, content: Any) -> None:
    parts[at] = content


def integer_bytes(value: int) -> int:
    return max(32, value.__sizeof__())


def tuple_item(items: tuple[Any, ...], at: int) -> Any:
    """Of a named tuple too."""
    return items[at]


def named_tuple(cls: Any, items: tuple[Any, ...]) -> Any:
    """An instance, made without the class's own `__new__`."""
    return tuple.__new__(cls, items)


def call(function: Any, first: Any, second: Any, rest: tuple[Any, ...]) -> Any:
    return function(first, second, *rest)


def put_number(buffer: bytearray, at: int, first: int, bits: int, width: int) -> None:
    """One byte, and then the lowest `width` bytes of a number, big-endian. It may spoil nine."""
    buffer[at] = first
    if width:
        buffer[at + 1 : at + 1 + width] = (bits % 256**width).to_bytes(width)


def number_at(data: bytes, at: int, width: int) -> int:
    return int.from_bytes(data[at : at + width])


def blank_bytes(length: int) -> Any:
    """To be filled by `set_number`, and then by `ending_in`. Compiled, it is bytes already."""
    return bytearray(length)


def set_number(blank: Any, at: int, number: int, width: int) -> None:
    blank[at : at + width] = number.to_bytes(width)


def ending_in(blank: Any, data: bytes) -> bytes:
    return bytes(blank[: len(blank) - len(data)]) + data


def put_bytes(buffer: bytearray, at: int, data: bytes, start: int, stop: int) -> None:
    buffer[at : at + stop - start] = data[start:stop]


def put_ascii(buffer: bytearray, at: int, text: str) -> None:
    buffer[at : at + len(text)] = text.encode()


def text_at(data: bytes, start: int, length: int) -> str:
    return data[start : start + length].decode(errors="surrogatepass")


def taken(buffer: bytearray, start: int, stop: int) -> bytes:
    return bytes(buffer[start:stop])


def part(data: bytes, start: int, stop: int) -> bytes:
    return data[start:stop]


def allocate(cls: type) -> Any:
    """An instance with no fields filled."""
    return object.__new__(cls)


def blank(cls: Any) -> Any:
    """Likewise of a compiled class, whose fields are then 0 or None."""
    return cls.__new__(cls)


def clamped(value: int) -> int:
    """The integer if it fits in 64 bits with a sign, and else the lowest that does."""
    return value if -(2**63) <= value < 2**63 else -(2**63)


def bits_of(value: float) -> int:
    return int.from_bytes(struct.pack(">d", value))


def float_of(bits: int) -> float:
    return float(struct.unpack(">d", bits.to_bytes(8))[0])
