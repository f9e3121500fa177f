"""Weighs a state in bytes of Python heap, and on the way makes it what a load would make it.

It runs after every transition, paged or not. It refuses what cannot be stored, replaces an object
that others hold too by a copy, and replaces a new set by a tidy one.

An event pays for what it touches. A heavy field that the model has not read is passed over.
One that it has read gets a glance, at the length and the newest item of each container that
is not short. That is walked in full when the glance finds anything shared, when a hunt cannot find
a set that the method has made, when its Estimate says so, and before it is packed.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from torpor.store import native
from torpor.store.codec.codec import Codec
from torpor.store.codec.fields import Field, Heavy
from torpor.store.codec.leaves import refuse_object_array
from torpor.store.codec.sets import StateSet, TidyFrozenSet
from torpor.store.codec.shapes import (
    DataclassShape,
    EnumShape,
    MappingShape,
    SequenceShape,
    SetShape,
    Shape,
)
from torpor.store.errors import UnstorableError
from torpor.store.pager.estimate import Estimate
from torpor.store.pager.record import Record

HEAVY_VALUES, HEAVY_BYTES = 24, 1024  # A field with more of either is heavy.
SHORT = 2  # A glance looks at all the items of a container that has no more.
# A field gets no glances until so many of its values have proved to be its own, in any model.
TRUSTED_VALUES = 2**21
RECENT = 16  # A hunt looks inside so many of the newest items; of the rest, only at their types.
LONG_TEXT = 128
MANY_OWNERS = 8  # A value with more references than this is charged by its share.
FLOAT_BYTES = 24
PACKED_VALUE_BYTES = 4
COLLECTOR_BYTES = 16  # What precedes a container on the heap; for others, the allocator's rounding.
HOLDER_BYTES = sys.getsizeof(Heavy()) + sys.getsizeof(Estimate()) // 2
ARRAY = np.ndarray
IMMORTAL = 2**29  # More references than this mark the small integers, which are never freed.

# The passes over a state. Only the first is made unless it finds something.
QUICK = 0  # With glances.
HUNT = 1  # For a new set that the glances have missed, where it is most likely to be.
FULL = 2  # Over all that has been touched since it was last walked.
OWNING = 3  # The same, once it is sure that what is shared is not held twice.


class Scale:
    """After `weigh`, two more findings about that state can be read:

    discount:  bytes not charged since they are shared, which a load would make its own
    unchecked: part of it has had only a glance
    """

    def __init__(self, codec: Codec, strict: bool, warn: Callable[[str], None]) -> None:
        self.discount = 0
        self.unchecked = False
        self.trusted_values = TRUSTED_VALUES
        self.has_heavy = False  # Whether any state has had such a field.
        self._codec, self._catalogue, self._sets = codec, codec.catalogue, codec.sets
        self._strict, self._warn = strict, warn
        self._mark: list[Any] = []
        self._pass = QUICK
        self._glancing = self._found_shared = self._holding = False
        self._foreign = 0  # Parts that are yet to be replaced, by the nearest that holds them.
        self._values = self._skipped = self._newest = self._inside_shared = 0
        self._seen: set[int] = set()
        self._arrays: dict[int, list[Any]] = {}
        # The walk itself holds references. How many depends on the interpreter, so count them.
        self._owners, self._sole = 0, IMMORTAL
        self._walk_all([[]], 0, 0)
        self._sole = self._owners

    def begin_method(self, state: Any) -> None:
        if self.has_heavy or self._sets.exist:
            native.mark_time(self._mark)
            native.prefetch_parts(state)

    def must_see_output(self) -> bool:
        """`output` seldom changes a state, so the state is weighed after it only for its sets."""
        return len(self._sets.changed) > 0 or self._method_made_sets()

    def may_pass_over(self) -> bool:
        return not (self._strict or self.must_see_output())

    def doubt_claim(self, state: Any) -> None:
        """Of a state that has just been weighed, after it was passed over."""
        if self._found_shared:
            self._warn(
                f"{type(state).__qualname__} holds an object that something else holds too; if it "
                "came in a transition that called ctx.only_numbers, the results may depend on "
                "paging. Put a copy there, or run with --strict"
            )

    def adopt(self, record: Record) -> None:
        """Make a given state the record's own. One that nothing else holds is not copied."""
        state = record.state
        if self._is_sole(state):
            self.weigh(record, True)
            return
        self._begin(FULL)
        self._inside_shared = 1
        self._walk_fields(state, self._shape_of_state(state), 0)
        record.hold(self._codec.copy_for_state(state))

    def weigh(self, record: Record, thorough: bool) -> int:
        """The bytes that the record's state holds. Raises UnstorableError."""
        if self._sets.changed:
            try:
                self._sets.settle()
            except UnstorableError:
                thorough = True  # The walk will name the field.
        size = self._weigh_numbers(record.state)
        if size >= 0:
            return size
        size = self._walk_state(record.state, FULL if thorough or self._strict else QUICK)
        if self._lacks_a_set():
            size = self._walk_state(record.state, HUNT)
        if self._lacks_a_set():
            size = self._walk_state(record.state, FULL)
        if self._found_shared:
            self._walk_state(record.state, FULL)
            size = self._walk_state(record.state, OWNING)
        return size

    def note_unpacked(self, heavy: Heavy, length: int) -> None:
        """Its size is known, so it starts with an estimate and needs no walk."""
        self._begin(QUICK)
        self._renew_estimate(heavy, length // PACKED_VALUE_BYTES, 1)

    def field_sizes(self, state: Any, prefix: str) -> dict[str, int]:
        """Of a state that has just been weighed. Dataclasses within it give dotted names."""
        sizes = {}
        for field in self._shape_of_state(state).fields:
            self._begin(QUICK)
            part = field.read(state)
            if type(part) is Heavy:
                heavy = part
                sizes[prefix + field.name] = heavy.size + heavy.discount
            elif hasattr(type(part), "__dataclass_fields__"):
                sizes.update(self.field_sizes(part, f"{prefix}{field.name}."))
            else:
                sizes[prefix + field.name] = self._walk(part, 0, 0) + self.discount
        return sizes

    def _weigh_numbers(self, state: Any) -> int:
        """A state of nothing but numbers is the kind of which there are millions. -1 for others."""
        shape = self._shape_of_state(state)
        if shape.dict_getter is not None:
            return -1
        size, self.discount = shape.shell_bytes, 0
        self.unchecked = self._found_shared = False
        for position in range(len(shape.fields)):
            if not native.has_slot(state, shape.offsets[position]):
                return -1
            part = native.slot(state, shape.offsets[position])
            if not (type(part) is int or type(part) is float or type(part) is bool or part is None):
                return -1
            size += self._walk(part, 0, 0)
        return size

    def _lacks_a_set(self) -> bool:
        return self.unchecked and not self._found_shared and self._method_made_sets()

    def _method_made_sets(self) -> bool:
        if not (self.has_heavy or self._sets.exist):
            return False
        found = native.sets_since(self._mark)
        return found > 0 or (found < 0 and self._sets.exist)

    def _shape_of_state(self, state: Any) -> DataclassShape:
        shape: Any = self._catalogue.shape_of(state, 0)
        return shape  # type: ignore[no-any-return]

    def _is_sole(self, value: Any) -> bool:
        return native.references(value) <= self._sole

    def _begin(self, which: int) -> None:
        self._pass = which
        self.discount = self._inside_shared = self._foreign = 0
        self.unchecked = self._glancing = self._found_shared = self._holding = False
        if self._seen:
            self._seen.clear()

    def _walk_state(self, state: Any, which: int) -> int:
        self._begin(which)
        self._holding = True
        native.prefetch_parts(state)
        size = self._walk_fields(state, self._shape_of_state(state), 0)
        if self._arrays:
            self._arrays.clear()
        return size

    # Fields.

    def _walk_fields(self, value: Any, shape: DataclassShape, depth: int) -> int:
        """A field can be heavy if only dataclasses lie between it and the state."""
        size, holding = shape.shell_bytes, self._holding
        if shape.dict_getter is not None:
            size += self._size_of(shape.checked_dict(value))
        field = None
        try:
            for field in shape.fields:
                part = field.read(value)
                if type(part) is int or type(part) is float or part is None:
                    size += self._walk(part, depth, 0)
                else:
                    part = None  # It would count as an owner.
                    size += self._walk_field(value, shape, field, depth)
                    self._holding = holding
        except AttributeError:
            raise UnstorableError("it has no value").inside(field.name) from None  # type: ignore[union-attr]
        except UnstorableError as error:
            raise error.inside(field.name) from None  # type: ignore[union-attr]
        return size

    def _walk_field(self, value: Any, shape: DataclassShape, field: Field, depth: int) -> int:
        part = field.read(value)
        if type(part) is Heavy:
            if self._is_sole(part) and not self._inside_shared:
                return self._walk_heavy(part, field, depth)
            part = part.read()  # `copy.copy` has put it in a second instance.
            field.write(value, part)
        holding, values, discount = self._holding, self._values, self.discount
        foreign = self._foreign
        size = self._walk(part, depth, 0)
        if self._foreign != foreign and (shape.mutable or depth == 0) and self._may_replace():
            part, self.discount = self._own_copy(part, foreign), discount
            field.write(value, part)
            size = self._walk(part, depth, 0)
        values, discount = self._values - values, self.discount - discount
        if values <= HEAVY_VALUES and size + discount <= HEAVY_BYTES:
            return size
        if not (holding and field.can_be_heavy) or self._foreign != foreign or self._holds(part):
            return size
        heavy, self.has_heavy = field.make_heavy(value), True
        heavy.size, heavy.discount = size, discount
        return HOLDER_BYTES + size

    def _holds(self, part: Any) -> bool:
        """Whether its own fields can be heavy, in its place."""
        if type(part) is str or type(part) is bytes or type(part) is bool:
            return False
        shape = self._catalogue.shape_of(part, 0)
        return type(shape) is DataclassShape and shape.mutable

    def _walk_heavy(self, heavy: Heavy, field: Field, depth: int) -> int:
        if heavy.home is not None:
            return HOLDER_BYTES + (0 if heavy.packed is None else 33 + len(heavy.packed))
        discount, self._holding = self.discount, False
        if self._pass == HUNT:
            if heavy.unchecked:
                self._glance(heavy, depth)
        elif heavy.touched or (heavy.unchecked and self._pass != QUICK):
            trusted = self._pass == QUICK and field.checked >= self.trusted_values
            if not (trusted and heavy.estimate is not None and self._make_do(heavy, depth)):
                self._walk_in_full(heavy, field, depth)
        self.unchecked |= heavy.unchecked
        self.discount = discount + heavy.discount
        return HOLDER_BYTES + heavy.size

    def _make_do(self, heavy: Heavy, depth: int) -> bool:
        """Say whether a glance is enough for this pass."""
        foreign, estimate, found_shared = self._foreign, heavy.estimate, self._found_shared
        guess = estimate.guess(self._glance(heavy, depth), self._skipped, self._newest)
        if self._found_shared:
            heavy.unchecked &= found_shared  # What the glance has found is found in time.
            return True
        if guess < 0 or self._foreign != foreign:
            self._foreign = foreign
            return False
        heavy.size, heavy.touched, heavy.unchecked = guess, False, True
        return True

    def _glance(self, heavy: Heavy, depth: int) -> int:
        self._glancing, self._skipped, self._newest = True, 0, 0
        part = heavy.value
        visible = self._walk(part, depth, 0)
        self._glancing = False
        return visible

    def _walk_in_full(self, heavy: Heavy, field: Field, depth: int) -> None:
        values, foreign, found_shared = self._values, self._foreign, self._found_shared
        self.discount, self._found_shared = 0, False
        part = heavy.value
        heavy.size = self._walk(part, depth, 0)
        if self._foreign != foreign and self._may_replace():
            heavy.value = part = self._own_copy(part, foreign)
            self.discount = 0
            heavy.size = self._walk(part, depth, 0)
        heavy.discount, part, values = self.discount, None, self._values - values
        field.checked = min(field.checked + values, self.trusted_values)
        if self._found_shared:
            self._distrust(heavy, field, values)
        heavy.touched, heavy.unchecked = self._foreign != foreign, False
        self._found_shared |= found_shared
        if heavy.touched or field.checked < self.trusted_values:
            heavy.estimate = None
        else:
            self._renew_estimate(heavy, values, depth)

    def _renew_estimate(self, heavy: Heavy, values: int, depth: int) -> None:
        visible = self._glance(heavy, depth)
        estimate = heavy.estimate or Estimate.__new__(Estimate)
        if heavy.estimate is None:
            estimate.reset(heavy.size)
        estimate.correct(heavy.size, values, visible, self._skipped)
        heavy.estimate = estimate if self._skipped else None

    def _distrust(self, heavy: Heavy, field: Field, values: int) -> None:
        field.checked = min(0, self.trusted_values - 1024 * values)
        if heavy.unchecked:
            self._warn(
                f"the field '{field.name}' holds an object that something else holds too, "
                "and it was found late; if either has changed it, the results depend on paging. "
                "Put a copy there, or run with --strict"
            )

    # Values. Whoever calls `_walk` has the value in one variable, and in `spare` more places.

    def _walk(self, value: Any, depth: int, spare: int) -> int:
        self._values += 1
        if value is None or type(value) is bool:
            return 0
        owners = native.references(value) - spare
        if type(value) is int:
            return 0 if owners > IMMORTAL else self._share_of(native.integer_bytes(value), owners)
        if type(value) is float:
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
        if owners <= self._sole and not self._inside_shared:
            self._holding &= type(shape) is DataclassShape and shape.mutable
            if not self._glancing:
                native.prefetch_parts(value)
            if type(shape) is not SetShape or type(value) is StateSet:
                native.untrack(value)  # A state is a tree, so the collector has no business in it.
            return self._walk_parts(value, shape, depth + 1)
        self._holding = False
        return self._walk_shared(value, shape, depth + 1)

    def _walk_shared(self, value: Any, shape: Shape, depth: int) -> int:
        first = self._glancing or self._first_sight(value)
        if shape.mutable:
            self._note_shared()
            if not first and self._pass != OWNING:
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
            return self._walk_fields(value, shape, depth)
        if isinstance(value, tuple):
            return 40 + 8 * len(value) + self._walk_tuple(value, depth)
        if type(value) is list:
            return 56 + 8 * native.list_room(value) + self._walk_list(value, depth)
        size = self._size_of(value)
        if type(shape) is MappingShape:
            size += self._walk_mapping(value, shape, depth)
        elif type(shape) is SetShape:
            size += self._walk_set(value, depth)
        elif type(shape) is SequenceShape:
            size += self._walk_items(value, depth, 0)
        elif shape.cls is ARRAY:
            size += self._weigh_viewed(value)
        return size

    def _walk_tuple(self, items: Any, depth: int) -> int:
        count, size = len(items), 0
        if self._glancing and count > HEAVY_VALUES:
            return self._walk_items(items, depth, 0)
        for position in range(count):
            part = native.tuple_item(items, position)
            size += self._walk(part, depth, 0)
        return size

    def _walk_list(self, items: list[Any], depth: int) -> int:
        total, foreign, skips = 0, self._foreign, self._skips(items)
        if skips and self._pass == HUNT:
            self._hunt(items, reversed(range(len(items))), depth)
        for position in range(len(items) - 1 if skips else 0, len(items)):
            part = items[position]
            size = self._walk(part, depth, 0)
            if self._foreign != foreign and self._may_replace():
                items[position] = part = self._own_copy(part, foreign)
                size = self._walk(part, depth, 0)
            total += size
        return self._note_newest(total) if skips else total

    def _walk_mapping(self, mapping: Any, shape: MappingShape, depth: int) -> int:
        if shape.cls is defaultdict:
            shape.factory_name(mapping)
        if self._skips(mapping):
            if self._pass == HUNT:
                self._hunt(mapping, reversed(mapping), depth)
            key = next(reversed(mapping))
            size = self._walk(key, depth, 0)
            return self._note_newest(size + self._walk_entry(mapping, key, depth))
        size = 0
        for key in mapping.keys():  # noqa: SIM118 - compiled, this needs no iterator
            size += self._walk(key, depth, 0)
        foreign, position, strange = self._foreign, 0, None
        for part in mapping.values():
            weight = self._walk(part, depth, 0)
            if self._foreign != foreign and self._may_replace():
                strange, self._foreign = strange or [], foreign
                strange.append(position)
            else:
                size += weight
            position += 1  # noqa: SIM113 - enumerate would box the position
        if strange is not None:
            keys = list(mapping)
            for position in strange:
                mapping[keys[position]] = self._codec.copy_for_state(mapping[keys[position]])
                size += self._walk_entry(mapping, keys[position], depth)
        return size

    def _hunt(self, container: Any, keys: Any, depth: int) -> None:
        left = RECENT
        for key in keys:
            left -= 1
            if left >= 0 or type(container[key]) is set or type(container[key]) is frozenset:
                self._walk_entry(container, key, depth)
                if not self._method_made_sets():
                    break

    def _walk_entry(self, mapping: Any, key: Any, depth: int) -> int:
        foreign, part = self._foreign, mapping[key]
        size = self._walk(part, depth, 0)
        if self._foreign != foreign and self._may_replace():
            mapping[key] = part = self._own_copy(part, foreign)
            size = self._walk(part, depth, 0)
        return size

    def _walk_set(self, value: Any, depth: int) -> int:
        if type(value) is StateSet:
            members = value
            if members.sets is self._sets:
                journal = members.journal
                return 56 + 8 * native.list_room(journal) + self._walk_items(journal, depth, 1)
        elif type(value) is TidyFrozenSet:
            return 0 if self._skips(value) else self._walk_all(value, depth, 0)
        self._foreign += 1
        return self._walk_all(value, depth, 0)

    def _walk_items(self, items: Any, depth: int, spare: int) -> int:
        if not self._skips(items):
            return self._walk_all(items, depth, spare)
        part = items[len(items) - 1]
        return self._note_newest(self._walk(part, depth, spare))

    def _walk_all(self, parts: Any, depth: int, spare: int) -> int:
        size = 0
        for part in parts:
            size += self._walk(part, depth, spare)
        return size

    def _skips(self, container: Any) -> bool:
        if self._glancing and len(container) > SHORT:
            self._skipped += len(container) - 1
            return True
        return False

    def _note_newest(self, size: int) -> int:
        self._newest += size
        return size

    def _note_shared(self) -> None:
        self._found_shared = True
        self._foreign += 1

    def _may_replace(self) -> bool:
        """A copy would hide an object that the state holds twice, until a whole pass finds none."""
        return not self._inside_shared and (self._pass == OWNING or not self._found_shared)

    def _own_copy(self, part: Any, foreign: int) -> Any:
        self._foreign = foreign
        return self._codec.copy_for_state(part)

    def _weigh_text(self, value: Any, size: int, owners: int) -> int:
        may_recur = self._sole < owners and size > LONG_TEXT and not self._glancing
        if may_recur and not self._first_sight(value):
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
        if self._glancing:
            return 0 if array.base is None else self._note_view(array)
        owner = array if array.base is None else array.base
        siblings = self._arrays.setdefault(id(owner), [])
        for sibling in siblings:
            if np.shares_memory(array, sibling):
                raise UnstorableError("two arrays share memory, and would not on return; copy one")
        siblings.append(array)
        if owner is array or len(siblings) > 1:
            return 0
        return self._note_view(array)

    def _note_view(self, array: Any) -> int:
        self._note_shared()
        viewed: int = getattr(array.base, "nbytes", array.nbytes)
        return viewed

    def _size_of(self, value: Any) -> int:
        size: int = value.__sizeof__()
        return size + COLLECTOR_BYTES

    def _first_sight(self, value: Any) -> bool:
        count = len(self._seen)
        self._seen.add(id(value))
        return len(self._seen) > count
