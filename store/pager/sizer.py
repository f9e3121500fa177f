"""Weighs a state in bytes of Python heap, and notes the fields that a load would not give back.

It runs after every transition, paged or not, and changes no value. An event pays for what it
touches: a heavy field that the model has not read is passed over, and a large one that it has read
is walked only now and then, and before it is packed. ownership.py acts on what is noted.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.codec import sets, tokens
from torpor.store.codec.codec import Codec
from torpor.store.codec.fields import Field, Heavy
from torpor.store.codec.leaves import refuse_object_array
from torpor.store.codec.shapes import (
    DataclassShape,
    EnumShape,
    MappingShape,
    SequenceShape,
    SetShape,
    Shape,
)
from torpor.store.errors import UnstorableError
from torpor.store.pager.record import Record

HEAVY_VALUES, HEAVY_BYTES = 24, 1024  # A field with more of either is heavy.
SMALL_VALUES = 64  # A field with no more is walked whenever it has been read.
LONG_TEXT = 128
MANY_OWNERS = 8  # A value with more references than this is charged by its share.
FLOAT_BYTES = 24
COLLECTOR_BYTES = 16  # What precedes a container on the heap; for others, the allocator's rounding.
HOLDER_BYTES = sys.getsizeof(Heavy())
ARRAY = np.ndarray
IMMORTAL = 2**29  # More references than this mark the small integers, which are never freed.


class Sizer:
    """After `weigh`, three more findings about that state can be read:

    discount:  bytes not charged since they are shared, which a load would make its own
    unchecked: part of it has been touched, and not walked
    foreign:   for each field that holds something foreign: its dotted name; that thing's class, or
               None for a parameter; and whether every run finds it as the method returns
    """

    def __init__(self, codec: Codec) -> None:
        self.discount = 0
        self.unchecked = False
        self.foreign: list[tuple[str, Any, bool]] = []
        self.has_heavy = False  # Whether any state has had such a field.
        self._catalogue, self._reader = codec.catalogue, codec.reader
        self._thorough = self._is_new = self._has_sealed = False
        self._stranger: Any = None  # The class of something foreign in the field being walked.
        self._values = self._inside_shared = 0
        self._seen: set[int] = set()
        self._arrays: dict[int, list[Any]] = {}
        # The walk itself holds references. How many depends on the interpreter, so count them.
        self._owners, self._sole = 0, IMMORTAL
        self._walk_all([[]], 0)
        self._sole = self._owners

    def weigh(self, state: Any, thorough: bool, is_new: bool) -> int:
        """If `thorough`, nothing is left unchecked. Raises UnstorableError."""
        self._thorough, self._is_new, self.unchecked, self._stranger = thorough, is_new, False, None
        self.discount = self._inside_shared = 0
        if self._seen or self._arrays or self.foreign:
            self._seen, self._arrays, self.foreign = set(), {}, []
        native.prefetch_parts(state)
        size = self._weigh_fields(state, self._dataclass_shape(state), 0)
        if self._arrays:
            self._arrays.clear()
        return size

    def holds_alone(self, record: Record) -> bool:
        state = record.state
        return self._is_sole(state)

    def field_sizes(self, state: Any, prefix: str) -> dict[str, int]:
        """Of a state that has just been weighed. Dataclasses within it give dotted names."""
        sizes = {}
        for field in self._dataclass_shape(state).fields:
            part, self.discount, self._seen = field.read(state), 0, set()
            if type(part) is Heavy:
                heavy = part
                sizes[prefix + field.name] = heavy.size + heavy.discount
            elif hasattr(type(part), "__dataclass_fields__"):
                sizes.update(self.field_sizes(part, f"{prefix}{field.name}."))
            else:
                sizes[prefix + field.name] = self._walk(part, 0) + self.discount
        self._arrays.clear()
        return sizes

    # Fields: those of the state, and of the mutable dataclasses in its fields. They can be heavy.

    def _weigh_fields(self, value: Any, shape: DataclassShape, depth: int) -> int:
        size = shape.shell_bytes
        if shape.dict_getter is not None:
            size += self._size_of(shape.checked_dict(value))
        for position in range(len(shape.objects)):
            if native.has_slot(value, shape.offsets[position]):
                part = native.slot(value, shape.offsets[position])
                if _is_number(part):
                    size += self._walk(part, depth)
                    continue
                part = None  # It would count as an owner.
            field = shape.object_field(position)
            try:
                size += self._weigh_field(value, field, depth)
            except AttributeError:
                raise UnstorableError("it has no value").inside(field.name) from None
            except UnstorableError as error:
                raise error.inside(field.name) from None
        return size

    def _weigh_field(self, value: Any, field: Field, depth: int) -> int:
        part = field.read(value)
        if type(part) is Heavy:
            if self._is_sole(part):
                return self._weigh_heavy(part, field, depth)
            part = self._unwrap(value, field)  # `copy.copy` has put it in a second instance.
        if type(part) is not str and type(part) is not bytes and not _is_number(part):
            shape = self._catalogue.shape_of(part, depth)
            if type(shape) is DataclassShape and shape.mutable and self._is_sole(part):
                return self._weigh_inner(part, shape, field, depth + 1)
        self._values, self._has_sealed, discount = 0, False, self.discount
        size = self._walk(part, depth)
        if self._stranger is not None or self._has_sealed:
            self._note_foreign(field, not self._is_sole(part) or _is_plain_set(part))
        discount = self.discount - discount
        is_light = self._values <= HEAVY_VALUES and size + discount <= HEAVY_BYTES
        if is_light or self.foreign or not field.can_be_heavy:
            return size
        heavy, self.has_heavy = field.make_heavy(value), True
        heavy.note_walk(size, discount, self._values)
        return HOLDER_BYTES + size

    def _weigh_inner(self, part: Any, shape: DataclassShape, field: Field, depth: int) -> int:
        known = len(self.foreign)
        native.prefetch_parts(part)
        native.untrack(part)
        size = self._weigh_fields(part, shape, depth)
        for at in range(known, len(self.foreign)):
            name, stranger, is_prompt = self.foreign[at]
            self.foreign[at] = f"{field.name}.{name}", stranger, is_prompt
        return size

    def _weigh_heavy(self, heavy: Heavy, field: Field, depth: int) -> int:
        if heavy.home is not None:
            return HOLDER_BYTES + (0 if heavy.packed is None else 33 + len(heavy.packed))
        discount = self.discount
        if heavy.touched or (heavy.unchecked and self._thorough):
            part, heavy.touched, heavy.unchecked = heavy.value, False, True
            is_foreign = not self._is_sole(part) or _is_plain_set(part)
            if self._thorough or is_foreign or heavy.is_due() or self._is_small(part):
                self._values, self._has_sealed = 0, False
                size = self._walk(part, depth)
                heavy.note_walk(size, self.discount - discount, self._values)
                if self._stranger is not None or self._has_sealed:
                    heavy.touched = self._note_foreign(field, is_foreign)
        self.unchecked |= heavy.unchecked
        self.discount = discount + heavy.discount
        return HOLDER_BYTES + heavy.size

    def _note_foreign(self, field: Field, is_foreign_itself: bool) -> bool:
        """A read-only parameter can stay deep in a large field: to change it there is an error."""
        stranger, self._stranger = self._stranger, None
        is_prompt = is_foreign_itself or self._is_new or self._values <= SMALL_VALUES
        if stranger is None and not is_prompt:
            return False
        self.foreign.append((field.name, stranger, is_prompt))
        return True

    def _is_small(self, value: Any) -> bool:
        return self._room_after(value, SMALL_VALUES - 1) >= 0

    def _room_after(self, value: Any, room: int) -> int:
        """It counts no more of the value's parts than the walk does, and stops below zero."""
        if _is_number(value) or type(value) is str or type(value) is bytes or type(value) is Heavy:
            return room
        shape = self._catalogue.shape_of(value, 0)
        if type(shape) is SetShape:
            return room - len(value)
        if type(shape) is MappingShape:
            room, parts = room - 2 * len(value), value.values()
        elif isinstance(shape, SequenceShape):
            room, parts = room - len(value), value
        elif type(shape) is DataclassShape:
            return self._room_after_fields(value, shape, room)
        else:
            return room
        for part in parts if room >= 0 else ():
            if (room := self._room_after(part, room)) < 0:
                break
        return room

    def _room_after_fields(self, value: Any, shape: DataclassShape, room: int) -> int:
        room -= len(shape.fields)
        for position in range(len(shape.objects)):
            if room >= 0:
                room = self._room_after(shape.object_field(position).read(value), room)
        return room

    def _unwrap(self, value: Any, field: Field) -> Any:
        part = self._reader.value_of(field.read(value))
        field.write(value, part)
        return part

    # Values. Whoever calls `_walk` has the value in one variable.

    def _walk(self, value: Any, depth: int) -> int:
        self._values += 1
        if value is None or type(value) is bool:
            return 0
        owners = native.references(value)
        if type(value) is int:
            return 0 if owners > IMMORTAL else self._share_of(native.integer_bytes(value), owners)
        if type(value) is float:
            if (owners > self._sole or self._inside_shared) and tokens.is_nameless_nan(value):
                self._stranger = float  # Containers know a NaN by its address.
            return self._share_of(FLOAT_BYTES, owners)
        return self._walk_object(value, owners, depth)

    def _walk_object(self, value: Any, owners: int, depth: int) -> int:
        if type(value) is bytes:
            return self._weigh_text(value, 33 + len(value), owners)
        if type(value) is str:
            size = 65 + len(value) if native.is_ascii(value) else self._size_of(value)
            return self._weigh_text(value, size, owners)
        shape = self._catalogue.shape_of(value, depth)
        if type(shape) is EnumShape:
            return 0
        self._owners = owners
        if owners > self._sole or self._inside_shared:
            return self._walk_shared(value, shape, depth + 1)
        native.untrack(value)  # A state is a tree, so the collector has no business in it.
        if type(shape) is SetShape and (size := sets.integers_bytes(value)) >= 0:
            self._values += len(value)
            return size + self._size_of(value) + sets.order_bytes(value)
        native.prefetch_parts(value)
        return self._walk_parts(value, shape, depth + 1)

    def _walk_shared(self, value: Any, shape: Shape, depth: int) -> int:
        first = self._first_sight(value)
        if shape.mutable and hasattr(type(value), "stored_as"):
            self._has_sealed = True
        elif shape.mutable and first:
            self._stranger = shape.cls
        elif shape.mutable:
            raise UnstorableError(
                f"one {shape.cls.__name__} is held in two places, and would come back "
                "as two; keep a copy, or its index or key"
            )
        self._inside_shared += 1
        size = self._walk_parts(value, shape, depth)
        self._inside_shared -= 1
        return size if first else self._waive(size)

    def _walk_parts(self, value: Any, shape: Shape, depth: int) -> int:
        if type(shape) is DataclassShape:
            return self._walk_dataclass(value, shape, depth)
        if isinstance(value, tuple):
            return 40 + 8 * len(value) + self._walk_tuple(value, depth)
        if type(value) is list:
            return 56 + 8 * native.list_room(value) + self._walk_all(value, depth)
        size = self._size_of(value)
        if type(value) is dict:
            size += self._walk_dict(value, depth)
        elif type(shape) is MappingShape:
            size += self._walk_mapping(value, shape, depth)
        elif type(shape) is SetShape:
            self._stranger = type(value) if _is_plain_set(value) else self._stranger
            size += sets.order_bytes(value) + self._walk_all(sets.unordered(value), depth)
        elif type(shape) is SequenceShape:
            size += self._walk_all(value, depth)
        elif shape.cls is ARRAY:
            size += self._weigh_viewed(value)
        return size

    def _walk_dataclass(self, value: Any, shape: DataclassShape, depth: int) -> int:
        size = shape.shell_bytes
        if shape.dict_getter is not None:
            size += self._size_of(shape.checked_dict(value))
        self._values += len(shape.fields) - len(shape.objects)  # As many as if not compiled.
        field = None
        try:
            for field in shape.objects:
                part = field.read(value)
                if type(part) is Heavy:  # The instance has been moved out of a field.
                    part = None
                    part = self._unwrap(value, field)
                size += self._walk(part, depth)
        except AttributeError:
            raise UnstorableError("it has no value").inside(field.name) from None  # type: ignore[union-attr]
        except UnstorableError as error:
            raise error.inside(field.name) from None  # type: ignore[union-attr]
        return size

    def _walk_tuple(self, items: Any, depth: int) -> int:
        size = 0
        for position in range(len(items)):
            part = native.tuple_item(items, position)
            size += self._walk(part, depth)
        return size

    def _walk_mapping(self, mapping: Any, shape: MappingShape, depth: int) -> int:
        if shape.cls is defaultdict:
            shape.factory_name(mapping)
            self._stranger = set if mapping.default_factory is set else self._stranger
        return self._walk_all(mapping, depth) + self._walk_all(mapping.values(), depth)

    def _walk_dict(self, mapping: dict[Any, Any], depth: int) -> int:
        """Compiled, this needs no iterator."""
        size = 0
        for key in mapping:
            size += self._walk(key, depth)
        for part in mapping.values():
            size += self._walk(part, depth)
        return size

    def _walk_all(self, parts: Any, depth: int) -> int:
        size = 0
        for part in parts:
            size += self._walk(part, depth)
        return size

    def _weigh_text(self, value: Any, size: int, owners: int) -> int:
        if self._sole < owners and size > LONG_TEXT and not self._first_sight(value):
            return self._waive(size)
        return self._share_of(size, owners)

    def _share_of(self, size: int, owners: int) -> int:
        if owners <= self._sole + MANY_OWNERS:
            return size
        if owners - self._sole > size * MANY_OWNERS:
            return self._waive(size)
        share = size * MANY_OWNERS // (owners - self._sole)
        return share + self._waive(size - share)

    def _waive(self, size: int) -> int:
        self.discount += size
        return 0

    def _weigh_viewed(self, array: Any) -> int:
        """The bytes that an array keeps alive without owning them."""
        refuse_object_array(array)
        owner = array if array.base is None else array.base
        siblings = self._arrays.setdefault(id(owner), [])
        for sibling in siblings:
            if np.shares_memory(array, sibling):
                raise UnstorableError("two arrays share memory, and would not on return; copy one")
        siblings.append(array)
        if owner is array:
            return 0
        self._stranger = ARRAY
        viewed: int = getattr(owner, "nbytes", array.nbytes)
        return viewed

    def _is_sole(self, value: Any) -> bool:
        return native.references(value) <= self._sole

    def _dataclass_shape(self, state: Any) -> DataclassShape:
        shape: Any = self._catalogue.shape_of(state, 0)
        return shape  # type: ignore[no-any-return]

    def _size_of(self, value: Any) -> int:
        size: int = value.__sizeof__()
        return size + COLLECTOR_BYTES

    def _first_sight(self, value: Any) -> bool:
        count = len(self._seen)
        self._seen.add(id(value))
        return len(self._seen) > count


def _is_number(value: Any) -> bool:
    if type(value) is float:
        return not tokens.is_nameless_nan(value)
    return type(value) is int or value is None or type(value) is bool


def _is_plain_set(value: Any) -> bool:
    return type(value) is set or type(value) is frozenset
