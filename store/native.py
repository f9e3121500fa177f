"""What compiled code does in an instruction or two, in plain Python. This file is never compiled:
compiled modules take the inline versions in native.pxd.
"""

import sys
from typing import Any

references = sys.getrefcount


def slot_offset(cls: type, name: str) -> int:
    """Where an instance keeps this slot, or 0 if the field must be read by name."""
    return 0


def prefetch_slots(value: Any, count: int) -> None:
    """Have the processor fetch what these slots point to, all at once and not one after another."""


def list_room(items: list[Any]) -> int:
    """How many items a list has room for."""
    return (items.__sizeof__() - [].__sizeof__()) // 8


def read_field(value: Any, names: tuple[str, ...], position: int, offset: int) -> Any:
    return getattr(value, names[position])


def write_field(value: Any, name: str, offset: int, content: Any) -> None:
    """Fill a field of a new instance, even a frozen one."""
    object.__setattr__(value, name, content)


def integer_bytes(value: int) -> int:
    """0 for the small integers, of which the interpreter keeps one each."""
    return 0 if -5 <= value <= 256 else max(32, value.__sizeof__())
