"""Weighs a state in bytes of Python heap, and on the way checks that it can be stored.

This runs after every transition, paged or not, so a mistake shows at the same simulated time
whatever the threshold. A small state is walked in full. A walk of a large one would cost more than
its transition, so it gets a glance, which looks only at the length and the newest item of each
long container. It is walked in full when the glances suggest a change of an eighth, and in any
case after a number of transitions that grows while the estimates prove right.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from typing import Any

import numpy as np

from torpor.store.codec import Codec
from torpor.store.errors import UnstorableError
from torpor.store.leaves import refuse_object_array
from torpor.store.record import Record
from torpor.store.shapes import (
    DataclassShape,
    EnumShape,
    MappingShape,
    SequenceShape,
    SetShape,
    Shape,
)

LONG = 32  # A glance does not look inside containers longer than this.
SMALL_BYTES = 256
MANY_OWNERS = 16  # A small scalar with more references than this is a shared constant.
NUMBER_BYTES = 28


class Estimate:
    """What the latest full walk of a large state found."""

    def __init__(self) -> None:
        self.size = 0
        self.item_bytes = 0.0  # The mean size of the items that a glance skips.
        self.churn = 0  # The sizes of the newest items, summed over the glances since.
        self.interval = 1  # Transitions between full walks,
        self.patience = 0  # and how many of them are left.


class Scale:
    def __init__(self, codec: Codec) -> None:
        self.found_set = False
        self._codec = codec
        self._glancing = False
        self._skipped = 0
        self._newest = 0
        self._seen: set[int] = set()
        self._arrays: dict[int, list[Any]] = {}
        self._sizeof = sys.getsizeof
        self._references = sys.getrefcount

    def weigh(self, record: Record) -> int:
        """The bytes that the record's state holds. Raises UnstorableError."""
        visible = self._walk_state(record.state, True)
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
        if estimate.patience > 0 and 8 * change < estimate.size and not self.found_set:
            return guess

        size = self._walk_state(state, False)
        if 16 * abs(size - guess) < size:
            estimate.interval = min(2 * estimate.interval, 1 + skipped // 8)
        else:
            estimate.interval = 1 + estimate.interval // 8
        # A set may hide among the skipped items, and the repository must learn of it every time.
        estimate.patience = 0 if self.found_set else estimate.interval
        estimate.size = size
        estimate.item_bytes = (size - visible) / skipped
        estimate.churn = 0
        return size

    def _walk_state(self, state: Any, glancing: bool) -> int:
        self._glancing = glancing
        self._skipped = self._newest = 0
        self.found_set = False
        if self._seen:
            self._seen.clear()
            self._arrays.clear()
        shape = self._codec.shape_of(state, 0)
        assert isinstance(shape, DataclassShape)
        return self._walk_fields(state, shape, 0)

    def _walk(self, value: Any, depth: int) -> int:
        cls = type(value)
        if value is None or cls is bool:
            return 0
        if cls is int or cls is float:
            return self._weigh_number(value)
        if cls is str or cls is bytes:
            return self._weigh_text(value)
        return self._walk_shape(value, self._codec.shape_of(value, depth), depth + 1)

    def _walk_shape(self, value: Any, shape: Shape, depth: int) -> int:
        if shape.mutable and not self._first_sight(value):
            raise UnstorableError(
                f"one {type(value).__qualname__} is held in two places, and would come back as "
                "two; keep a copy, or its index or key"
            )
        if isinstance(shape, DataclassShape):
            return self._walk_fields(value, shape, depth)
        if isinstance(shape, EnumShape):
            return 0
        size: int = self._sizeof(value)
        if isinstance(shape, SequenceShape):
            size += self._walk_items(value, depth)
        elif isinstance(shape, MappingShape):
            size += self._walk_mapping(value, shape, depth)
        elif isinstance(shape, SetShape):
            self.found_set = True
            for member in value:
                size += self._walk(member, depth)
        elif shape.cls is np.ndarray:
            size += self._weigh_viewed(value)
        return size

    def _walk_fields(self, value: Any, shape: DataclassShape, depth: int) -> int:
        size = shape.shell_bytes
        if shape.has_dict:
            shape.refuse_undeclared(value)
            size += self._sizeof(value.__dict__)
        name = ""
        try:
            for name in shape.fields:
                size += self._walk(getattr(value, name), depth)
        except AttributeError:
            raise UnstorableError("it has no value").inside(name) from None
        except UnstorableError as error:
            raise error.inside(name) from None
        return size

    def _walk_items(self, items: Any, depth: int) -> int:
        if self._skips(items):
            return self._note_newest(self._walk(items[len(items) - 1], depth))
        size = 0
        for item in items:
            size += self._walk(item, depth)
        return size

    def _walk_mapping(self, mapping: Any, shape: MappingShape, depth: int) -> int:
        if shape.cls is defaultdict:
            shape.factory_name(mapping)
        if self._skips(mapping):
            key, item = next(reversed(mapping.items()))
            return self._note_newest(self._walk(key, depth) + self._walk(item, depth))
        size = 0
        for key, item in mapping.items():
            size += self._walk(key, depth) + self._walk(item, depth)
        return size

    def _skips(self, container: Any) -> bool:
        if self._glancing and len(container) > LONG:
            self._skipped += len(container) - 1
            return True
        return False

    def _note_newest(self, size: int) -> int:
        self._newest += size
        return size

    def _weigh_number(self, value: Any) -> int:
        owners = self._references(value)
        if owners > MANY_OWNERS:
            return 0
        if type(value) is int and hash(value) != value:  # Only past 61 bits.
            return self._sizeof(value)
        return NUMBER_BYTES

    def _weigh_text(self, value: Any) -> int:
        size = 33 + len(value) if type(value) is bytes else self._sizeof(value)
        if size > SMALL_BYTES:
            return size if self._first_sight(value) else 0
        owners = self._references(value)
        return 0 if owners > MANY_OWNERS else size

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
        viewed: int = getattr(owner, "nbytes", array.nbytes)
        return viewed

    def _first_sight(self, value: Any) -> bool:
        count = len(self._seen)
        self._seen.add(id(value))
        return len(self._seen) > count
