"""Weighs a state in bytes of Python heap, and on the way checks that it can be stored.

This runs after every transition, paged or not, so a mistake shows at the same simulated time
whatever the threshold. A small state is walked in full. A walk of a large one would cost more than
its transition, so it gets a glance, which looks only at the length and the newest item of each
long container. It is walked in full when a glance finds anything shared or suggests a change of an
eighth, and in any case often enough that each transition pays for one short container.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.codec.codec import Codec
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

LONG = 128  # A glance does not look inside containers longer than this.
MANY_OWNERS = 8  # A value with more references than this is charged by its share.
FLOAT_BYTES = 24
COLLECTOR_BYTES = 16  # What precedes a container on the heap; for others, the allocator's rounding.
IMMORTAL = 2**29  # More references than this mark the small integers, which are never freed.


class Estimate:
    """What the latest full walk of a large state found."""

    def __init__(self) -> None:
        self.size = self.discount = 0
        self.item_bytes = 0.0  # The mean size of the items that a glance skips.
        self.churn = 0  # The sizes of the newest items, summed over the glances since.
        self.interval = 1  # Transitions between full walks,
        self.patience = 0  # and how many of them are left.


@dataclass(slots=True)
class _Probe:
    alone: Any


class Scale:
    """After `weigh`, three more findings about that state can be read:

    discount:     bytes not charged since they are shared, which a load would make its own
    found_set:    it holds a set
    found_shared: something else may refer to a mutable part of it
    """

    def __init__(self, codec: Codec, strict: bool) -> None:
        self.discount = 0
        self.found_set = self.found_shared = False
        self._codec = codec
        self._strict = strict
        self._glancing = False
        self._skipped = self._newest = self._inside_shared = self._owners = self._sole = 0
        self._seen: set[int] = set()
        self._arrays: dict[int, list[Any]] = {}
        # The walk itself holds references. How many depends on the interpreter, so count them.
        self._walk_state(_Probe([]), False)
        self._sole = self._owners
        codec.forget(_Probe)

    def weigh(self, record: Record) -> int:
        """The bytes that the record's state holds. Raises UnstorableError."""
        visible = self._walk_state(record.state, not self._strict)
        if self._skipped == 0:
            record.estimate = None
            return visible
        if record.estimate is None:
            record.estimate = Estimate()
        return self._weigh_large(record.state, record.estimate, visible)

    def _weigh_large(self, state: Any, estimate: Estimate, visible: int) -> int:
        skipped = self._skipped
        guess = visible + int(skipped * estimate.item_bytes)
        estimate.patience -= 1
        estimate.churn += self._newest
        change = max(abs(guess - estimate.size), estimate.churn)
        suspect = self.found_set or self.found_shared
        if estimate.patience > 0 and 8 * change < estimate.size and not suspect:
            self.discount = estimate.discount
            return guess

        size = self._walk_state(state, False)
        if 16 * abs(size - guess) < size:
            estimate.interval = min(2 * estimate.interval, 1 + skipped // LONG)
        else:
            estimate.interval = 1 + estimate.interval // 8
        # A set may hide among the skipped items, and the repository must learn of it every time.
        estimate.patience = 0 if self.found_set else estimate.interval
        estimate.size = size
        estimate.discount = self.discount
        estimate.item_bytes = (size - visible) / skipped
        estimate.churn = 0
        return size

    def _walk_state(self, state: Any, glancing: bool) -> int:
        self._glancing = glancing
        self.discount = self._skipped = self._newest = self._inside_shared = 0
        self.found_set = self.found_shared = False
        if self._seen:
            self._seen.clear()
        shape = self._codec.shape_of(state, 0)
        assert isinstance(shape, DataclassShape)
        try:
            return self._walk_fields(state, shape, 0)
        finally:
            if self._arrays:
                self._arrays.clear()

    def _walk(self, value: Any, depth: int) -> int:
        if value is None or type(value) is bool:
            return 0
        owners = native.references(value)
        if type(value) is int:
            return 0 if owners > IMMORTAL else self._share_of(native.integer_bytes(value), owners)
        if type(value) is float:
            return self._share_of(FLOAT_BYTES, owners)
        return self._walk_object(value, owners, depth)

    def _walk_object(self, value: Any, owners: int, depth: int) -> int:
        if type(value) is bytes:
            return self._weigh_text(value, 33 + len(value), owners)
        if type(value) is str:
            return self._weigh_text(value, self._size_of(value), owners)

        shape = self._codec.shape_of(value, depth)
        if isinstance(shape, EnumShape):
            return 0
        self._owners = owners
        if owners <= self._sole and not self._inside_shared:
            return self._walk_parts(value, shape, depth + 1)
        return self._walk_shared(value, shape, depth + 1)

    def _walk_shared(self, value: Any, shape: Shape, depth: int) -> int:
        first = self._first_sight(value)
        if shape.mutable:
            self.found_shared = True
            if not first:
                raise UnstorableError(
                    f"one {type(value).__qualname__} is held in two places, and would come back "
                    "as two; keep a copy, or its index or key"
                )
        self._inside_shared += 1
        size = self._walk_parts(value, shape, depth)
        self._inside_shared -= 1
        return size if first else self._waive(size)

    def _walk_parts(self, value: Any, shape: Shape, depth: int) -> int:
        if isinstance(shape, DataclassShape):
            return self._walk_fields(value, shape, depth)
        if isinstance(value, tuple):
            return 40 + 8 * len(value) + self._walk_tuple(value, depth)
        if type(value) is list:
            size = 56 + 8 * native.list_room(value)
            return size + self._walk_items(value, depth) if value else size
        size = self._size_of(value)
        if isinstance(shape, SequenceShape):
            size += self._walk_items(value, depth)
        elif isinstance(shape, MappingShape):
            size += self._walk_mapping(value, shape, depth)
        elif isinstance(shape, SetShape):
            self.found_set = True
            size += self._walk_all(value, depth)
        elif shape.cls is np.ndarray:
            size += self._weigh_viewed(value)
        return size

    def _walk_fields(self, value: Any, shape: DataclassShape, depth: int) -> int:
        size = shape.shell_bytes
        if shape.has_dict:
            shape.refuse_undeclared(value)
            size += self._size_of(value.__dict__)
        native.prefetch_slots(value, shape.slots)
        position = 0
        try:
            for position in range(len(shape.fields)):
                part = native.read_field(value, shape.fields, position, shape.offsets[position])
                size += self._walk(part, depth)
        except AttributeError:
            raise UnstorableError("it has no value").inside(shape.fields[position]) from None
        except UnstorableError as error:
            raise error.inside(shape.fields[position]) from None
        return size

    def _walk_tuple(self, items: Any, depth: int) -> int:
        count, size = len(items), 0
        if count > LONG:
            return self._walk_items(items, depth)
        for position in range(count):
            part = native.tuple_item(items, position)
            size += self._walk(part, depth)
        return size

    def _walk_items(self, items: Any, depth: int) -> int:
        if not self._skips(items):
            return self._walk_all(items, depth)
        part = items[len(items) - 1]
        return self._note_newest(self._walk(part, depth))

    def _walk_mapping(self, mapping: Any, shape: MappingShape, depth: int) -> int:
        if shape.cls is defaultdict:
            shape.factory_name(mapping)
        if not self._skips(mapping):
            return self._walk_all(mapping, depth) + self._walk_all(mapping.values(), depth)
        key, part = next(reversed(mapping)), next(reversed(mapping.values()))
        return self._note_newest(self._walk(key, depth) + self._walk(part, depth))

    def _walk_all(self, parts: Any, depth: int) -> int:
        size = 0
        for part in parts:
            size += self._walk(part, depth)
        return size

    def _skips(self, container: Any) -> bool:
        if self._glancing and len(container) > LONG:
            self._skipped += len(container) - 1
            return True
        return False

    def _note_newest(self, size: int) -> int:
        self._newest += size
        return size

    def _weigh_text(self, value: Any, size: int, owners: int) -> int:
        if self._sole < owners and size > LONG and not self._first_sight(value):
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
        if owner is array or len(siblings) > 1:
            return 0
        self.found_shared = True
        viewed: int = getattr(owner, "nbytes", array.nbytes)
        return viewed

    def _size_of(self, value: Any) -> int:
        size: int = value.__sizeof__()
        return size + COLLECTOR_BYTES

    def _first_sight(self, value: Any) -> bool:
        count = len(self._seen)
        self._seen.add(id(value))
        return len(self._seen) > count


def field_sizes(state: Any, prefix: str = "") -> dict[str, int]:
    """The bytes that each field of a state holds. Dataclasses within it give dotted names."""
    codec, sizes = Codec(), {}
    scale = Scale(codec, True)
    for field in fields(state):
        value = getattr(state, field.name)
        if is_dataclass(value):
            sizes.update(field_sizes(value, f"{prefix}{field.name}."))
        else:
            holder = Record(0, _Probe(codec.copy(value)))
            sizes[prefix + field.name] = scale.weigh(holder) - scale.weigh(Record(0, _Probe(None)))
    return sizes
