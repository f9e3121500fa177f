"""Values to msgpack and back, identical in type and order.

A scalar is stored as itself. Anything else becomes the array `[*parts, tag]`, where the tag names
its shape. The value decides, not its annotation: an int in a float field comes back as an int.
"""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Sequence
from enum import Enum
from typing import Any

import msgpack
import numpy as np

from torpor.store import native
from torpor.store.codec.flat import Flat
from torpor.store.codec.leaves import flatten_big_integer, leaf_shapes
from torpor.store.codec.shapes import (
    DataclassShape,
    EnumShape,
    NamedTupleShape,
    SetShape,
    Shape,
    container_shapes,
)
from torpor.store.errors import UnstorableError

MAX_DEPTH = 100
FIRST_CLASS_TAG = 64
RECENT_SHAPES = 1024  # A power of two.


class Codec:
    """Packs and unpacks values, and learns the user's classes as it meets them."""

    def __init__(self) -> None:
        self.by_class: dict[type, Shape] = {}
        self.by_tag: dict[int, Shape] = {}
        self.retired: list[dict[str, Any]] = []  # Older layouts of classes, which are only read.
        self._pack = msgpack.Packer(
            default=flatten_big_integer, unicode_errors="surrogatepass"
        ).pack
        self._unpack = msgpack.unpackb
        self._flat = Flat(self.by_tag)
        for shape in container_shapes() + leaf_shapes():
            self.by_class[shape.cls] = self.by_tag[shape.tag] = shape
        self._recent = [self.by_class[list]] * RECENT_SHAPES

    def pack(self, value: Any) -> bytes:
        if not self.is_scalar(value):
            shape = self.shape_of(value, 0)
            short = self._flat.pack(value, shape) if isinstance(shape, DataclassShape) else None
            if short is not None:
                return short
        data: bytes = self._pack(self.flatten(value, 0))
        return data

    def unpack(self, data: bytes) -> Any:
        return self.unpack_from(data, 0)

    def unpack_from(self, data: bytes, start: int) -> Any:
        value = self._flat.unpack(data, start)
        if value is not None:
            return value
        return self.rebuild(self.from_bytes(native.part(data, start, len(data)) if start else data))

    def copy(self, value: Any) -> Any:
        """The value as it would come back from the store."""
        return self.rebuild(self.flatten(value, 0))

    def shareable_size(self, value: Any, depth: int) -> int:
        """Roughly its bytes, if two models can hold this very object and never notice; or -1."""
        if self.is_scalar(value):
            return 16 + (len(value) if type(value) is bytes or type(value) is str else 0)
        shape = self.shape_of(value, depth)
        if shape.mutable or isinstance(shape, SetShape):
            return -1
        total = 64
        for part in value if isinstance(value, tuple) else shape.split(value):
            size = self.shareable_size(part, depth + 1)
            if size < 0:
                return -1
            total += 8 + size
        return total

    def is_scalar(self, value: Any) -> bool:
        cls = type(value)
        return (
            cls is int or cls is float or cls is str or cls is bytes or cls is bool or value is None
        )

    def flatten(self, value: Any, depth: int) -> Any:
        """The value as scalars in nested lists."""
        if self.is_scalar(value):
            return value
        shape = self.shape_of(value, depth)
        parts = shape.split(value)
        for position in range(len(parts)):
            if not self.is_scalar(parts[position]):
                parts[position] = self.flatten(parts[position], depth + 1)
        if isinstance(shape, SetShape):
            self._sort(parts)
        parts.append(shape.tag)
        return parts

    def rebuild(self, flat: Any) -> Any:
        """The inverse of `flatten`. It uses up its argument."""
        if type(flat) is not list:
            return flat
        parts = flat
        shape = self.by_tag[parts.pop()]
        for position in range(len(parts)):
            if type(parts[position]) is list:
                parts[position] = self.rebuild(parts[position])
        return shape.join(parts)

    def from_bytes(self, data: bytes) -> Any:
        try:
            return self._unpack(data)
        except UnicodeDecodeError:
            return self._unpack(data, unicode_errors="surrogatepass")

    def forget(self, cls: type) -> None:
        del self.by_tag[self.by_class.pop(cls).tag]
        self._recent = [self.by_class[list]] * RECENT_SHAPES

    def shape_of(self, value: Any, depth: int) -> Shape:
        if depth > MAX_DEPTH:
            raise UnstorableError(f"a value contains itself, or nests over {MAX_DEPTH} deep")
        place = native.address(type(value)) >> 4 & RECENT_SHAPES - 1  # This is faster than a dict.
        shape = self._recent[place]
        if shape.cls is not type(value):
            shape = self._recent[place] = self.by_class.get(type(value)) or self.learn(type(value))
        return shape

    def _sort(self, members: list[Any]) -> None:
        """Put a set's flattened members in an order that depends on nothing but their values."""
        for member in members:
            if type(member) is not int:
                members.sort(key=self._pack)
                return
        members.sort()

    def learn(self, cls: Any, tag: int | None = None) -> Shape:
        shape: Shape
        if "stored_as" in vars(cls):  # A read-only subclass goes as the class that it stands for.
            shape = self.by_class.get(cls.stored_as) or self.learn(cls.stored_as)
        elif issubclass(cls, np.generic):
            shape = self.by_class[np.generic]
        elif issubclass(cls, Enum):
            shape = EnumShape(cls, tag or self._tag_for(cls, ()))
        elif issubclass(cls, tuple) and hasattr(cls, "_fields"):
            shape = NamedTupleShape(cls, tag or self._tag_for(cls, cls._fields))
        elif hasattr(cls, "__dataclass_fields__"):
            fields = [field.name for field in dataclasses.fields(cls)]
            shape = DataclassShape(cls, tag or self._tag_for(cls, fields))
        else:
            raise UnstorableError(
                f"a value of type {cls.__qualname__} cannot be stored; use scalars, bytes, enums, "
                "tuples, lists, sets, deques, dicts, dataclasses or numpy arrays"
            )
        self.by_class[cls] = self.by_tag[shape.tag] = shape
        return shape

    def _tag_for(self, cls: Any, fields: Sequence[str]) -> int:
        """A tag from the class's name and fields: the same in every run, and new if they change."""
        tag = zlib.crc32(" ".join([cls.__qualname__, *fields]).encode())
        while tag < FIRST_CLASS_TAG or tag in self.by_tag:
            tag = zlib.crc32(cls.__module__.encode(), tag)
        return tag
