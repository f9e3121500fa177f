"""Reads stored states as plain data, without their classes and so without running their code."""

import dataclasses
import math
from array import array
from collections import deque
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np

from torpor.store.codec.codec import Codec
from torpor.store.codec.shapes import LeafShape


class Fields(tuple[tuple[str, Any], ...]):
    """The (name, value) pairs of a dataclass or named tuple. Hashable, since it may be a key."""

    class_name: str  # With its module.

    def __getattribute__(self, name: str) -> Any:
        """A field comes before a method of tuple, such as `count`."""
        for field, value in self:
            if field == name:
                return value
        return super().__getattribute__(name)


def read_as_plain(codec: Codec, entries: list[dict[str, Any]]) -> None:
    """Make the codec unpack these classes as `Fields`, and enum members as their names."""
    for entry in entries:
        joiner = _stand_in(f"{entry['module']}.{entry['name']}", entry.get("fields"))
        codec.by_tag[entry["tag"]] = LeafShape(None, entry["tag"], False, list, joiner)


def _stand_in(class_name: str, fields: dict[str, Any] | None) -> Callable[..., Any]:
    if fields is None:
        return lambda name: name
    cls = type("Fields", (Fields,), {"class_name": class_name})
    return lambda *parts: cls(zip(fields, parts, strict=True))


def as_json(value: Any) -> Any:
    """The nearest that JSON can hold: bytes in hex, keys and non-finite numbers as text."""
    if isinstance(value, np.ndarray | np.generic | array):
        listed = value.tolist()
        return str(listed) if isinstance(listed, np.generic) else as_json(listed)
    if isinstance(value, Fields):
        return {name: as_json(item) for name, item in value}
    if dataclasses.is_dataclass(value):
        return {f.name: as_json(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, dict):
        return {str(as_json(key)): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | deque | set | frozenset):
        return [as_json(item) for item in value]
    if isinstance(value, bytes | bytearray):
        return value.hex()
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or isinstance(value, int | str) else str(value)
