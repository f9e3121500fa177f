"""Values to msgpack and back, identical in type and order.

A scalar is stored as itself. Anything else becomes the array `[*parts, tag]`, where the tag names
its shape. The value decides, not its annotation: an int in a float field comes back as an int.
"""

from __future__ import annotations

from array import array
from operator import is_
from typing import Any

from torpor.store import native
from torpor.store.codec import forms, tokens
from torpor.store.codec.catalogue import Catalogue
from torpor.store.codec.fields import Heavy
from torpor.store.codec.reader import Reader
from torpor.store.codec.shapes import DataclassShape, SetShape, Shape
from torpor.store.codec.writer import Writer

VALUE = forms.VALUE  # A C variable, when compiled.
# A packet's outer headers are made anew at each hop. What they carry is not, so it is checked once.
CARRIED, CARRIED_DEPTH, CARRIED_BYTES = 1024, 2, 1024


class Codec:
    """Packs and unpacks values, and learns the user's classes as it meets them."""

    def __init__(self) -> None:
        self.catalogue = Catalogue()
        self.by_class, self.by_tag = self.catalogue.by_class, self.catalogue.by_tag
        self.retired: list[dict[str, Any]] = []  # Older layouts of classes, which are only read.
        self.converts = False  # Whether a stored value may be packed otherwise once it is read.
        self._carried: list[Any] = [None] * CARRIED
        self._carried_sizes = array("q", [0]) * CARRIED
        self.reader = Reader(self.catalogue)
        self.writer = Writer(self.catalogue, self.reader)

    def pack(self, value: Any) -> bytes:
        return self.writer.pack(value, VALUE, 0)

    def unpack(self, data: bytes) -> Any:
        return self.reader.unpack(data, 0, VALUE)

    def unpack_from(self, data: bytes, start: int) -> Any:
        return self.reader.unpack(data, start, VALUE)

    def copy(self, value: Any) -> Any:
        """The value as it would come back from the store."""
        return self.unpack(self.pack(value))

    def is_mutable(self, value: Any) -> bool:
        """Of one that is no scalar."""
        return self.catalogue.shape_of(value, 0).mutable

    def parts_of(self, value: Any, depth: int) -> tuple[bool, list[Any]]:
        """Whether a value that is no scalar can change, and its parts."""
        shape = self.catalogue.shape_of(value, depth)
        return shape.mutable, shape.split(value)

    def with_parts(self, value: Any, parts: list[Any], others: list[Any]) -> Any:
        """One like it with other parts, or itself if they are the same."""
        if all(map(is_, parts, others)):
            return value
        return self.catalogue.shape_of(value, 0).join(tuple(others))

    def joined(self, cls: Any, parts: tuple[Any, ...]) -> Any:
        """The instance of a dataclass or named tuple that has these fields."""
        shape = self.by_class.get(cls) or self.learn(cls)
        return shape.join(parts)

    def learn(self, cls: Any, tag: int | None = None) -> Shape:
        return self.catalogue.learn(cls, tag)

    def shareable_size(self, value: Any, depth: int) -> int:
        """Roughly its bytes, if two models can hold this very object and never notice; or -1."""
        if type(value) is int or type(value) is bool or value is None:
            return 16
        if type(value) is float:
            return -1 if tokens.is_nameless_nan(value) else 16
        if type(value) is bytes or type(value) is str:
            return 16 + len(value)
        if type(value) is Heavy:
            return -1
        place = native.address(value) >> 4 & CARRIED - 1
        if self._carried[place] is value:
            return self._carried_sizes[place]
        shape = self.catalogue.shape_of(value, depth)
        if shape.mutable or type(shape) is SetShape:
            return -1
        if type(shape) is DataclassShape:
            total = self._shareable_fields(value, shape, depth + 1)
            if depth == CARRIED_DEPTH and 0 <= total < CARRIED_BYTES:
                self._carried[place], self._carried_sizes[place] = value, total
        else:
            parts = value if isinstance(value, tuple) else tuple(shape.split(value))
            total = self._shareable_parts(parts, depth + 1)
        if total >= 0:
            native.untrack(value)  # It can be in no cycle, and may be long on its way.
        return total

    def _shareable_parts(self, parts: Any, depth: int) -> int:
        total = 64
        for position in range(len(parts)):
            size = self.shareable_size(native.tuple_item(parts, position), depth)
            if size < 0:
                return -1
            total += 8 + size
        return total

    def _shareable_fields(self, value: Any, shape: DataclassShape, depth: int) -> int:
        if shape.dict_getter is not None:
            shape.checked_dict(value)
        total = 64 + 8 * len(shape.fields)
        for position in range(len(shape.objects)):
            size = self.shareable_size(shape.object_field(position).read(value), depth)
            if size < 0:
                return -1
            total += size
        return total
