"""The shapes that one codec knows: the standard ones, and the user's classes as it meets them."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.codec.leaves import leaf_shapes
from torpor.store.codec.sets import SortedFrozenSet, SortedSet
from torpor.store.codec.shapes import (
    DataclassShape,
    EnumShape,
    NamedTupleShape,
    Shape,
    container_shapes,
)
from torpor.store.errors import UnstorableError

MAX_DEPTH = 100
FIRST_CLASS_TAG = 64
RECENT_SHAPES = 1024  # A power of two. Tables of this length are faster than the dicts.


class Catalogue:
    def __init__(self) -> None:
        self.by_class: dict[type, Shape] = {}
        self.by_tag: dict[int, Shape] = {}
        for shape in container_shapes() + leaf_shapes():
            self.by_class[shape.cls] = self.by_tag[shape.tag] = shape
        self.by_class |= {SortedSet: self.by_class[set], SortedFrozenSet: self.by_class[frozenset]}
        self.on_learn: Callable[[type], None] | None = None
        self._recent_classes: list[Any] = [None] * RECENT_SHAPES
        self._recent = [self.by_class[list]] * RECENT_SHAPES
        self._recent_tags = [self.by_class[list]] * RECENT_SHAPES

    def shape_of(self, value: Any, depth: int) -> Shape:
        if depth > MAX_DEPTH:
            raise UnstorableError(f"a value contains itself, or nests over {MAX_DEPTH} deep")
        place = native.class_address(value) >> 4 & RECENT_SHAPES - 1
        if self._recent_classes[place] is not type(value):
            self._recent[place] = self.by_class.get(type(value)) or self.learn(type(value))
            self._recent_classes[place] = type(value)
        return self._recent[place]

    def tagged(self, tag: int) -> Shape:
        shape = self._recent_tags[tag & RECENT_SHAPES - 1]
        if shape.number != tag:
            shape = self._recent_tags[tag & RECENT_SHAPES - 1] = self.by_tag[tag]
        return shape

    def put(self, shape: Shape) -> None:
        """In place of any that has its class or its tag."""
        self.by_class[shape.cls] = self.by_tag[shape.tag] = shape
        self._recent_tags[shape.tag & RECENT_SHAPES - 1] = shape
        self._recent_classes = [None] * RECENT_SHAPES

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
        if self.on_learn is not None:
            self.on_learn(cls)
        return shape

    def _tag_for(self, cls: Any, fields: Sequence[str]) -> int:
        """A tag from the class's name and fields: the same in every run, and new if they change."""
        tag = zlib.crc32(" ".join([cls.__qualname__, *fields]).encode())
        while tag < FIRST_CLASS_TAG or tag in self.by_tag:
            tag = zlib.crc32(cls.__module__.encode(), tag)
        return tag
