"""Values to bytes, in one pass."""

from __future__ import annotations

from collections import Counter, OrderedDict
from typing import Any

from torpor.store import native
from torpor.store.codec import forms, sets
from torpor.store.codec.catalogue import Catalogue
from torpor.store.codec.fields import Field, Heavy
from torpor.store.codec.reader import Reader
from torpor.store.codec.shapes import DataclassShape, NamedTupleShape
from torpor.store.codec.tokens import Output

VALUE, STATE, PAGED = forms.VALUE, forms.STATE, forms.PAGED  # C variables, when compiled.
INLINE, OVERFLOWED = forms.INLINE, forms.OVERFLOWED
OVERFLOW_BYTES = 4096  # A field that is this long and seldom read is stored apart from its record.
TABLE_BYTES = 4096  # Of heap. Less is unpacked about as fast as it is searched.


class Writer:
    """`relief` adds up the heap that heavy fields will not take when they are loaded packed."""

    def __init__(self, catalogue: Catalogue, reader: Reader) -> None:
        self.out = Output()
        self.relief = 0
        self._catalogue = catalogue
        self._reader = reader
        self._form = VALUE

    def pack(self, value: Any, form: int, depth: int) -> bytes:
        """It may be called in the middle of another value. Raises UnstorableError."""
        start, outer, self._form = self.out.at, self._form, form
        try:
            self._write(value, depth)
            return self.out.take(start)
        finally:
            self.out.at, self._form = start, outer

    def _write(self, value: Any, depth: int) -> None:
        if not self.out.scalar(value):
            self._write_compound(value, depth)

    def _write_compound(self, value: Any, depth: int) -> None:
        shape = self._catalogue.shape_of(value, depth)
        if self._form == PAGED:  # A model that is unloaded has long left the processor's cache.
            native.prefetch_parts(value)
        if type(shape) is DataclassShape:
            self._write_fields(value, shape, depth + 1)
        elif type(value) is tuple or type(shape) is NamedTupleShape:
            count = len(value)
            self.out.array(count + 1)
            for position in range(count):
                self._write(native.tuple_item(value, position), depth + 1)
        elif type(value) is list:
            self._write_parts(value, depth + 1)
        elif type(value) is dict:
            self._write_dict(value, depth + 1)
        else:
            self._write_parts(shape.split(value), depth + 1)
        self.out.integer(shape.number)

    def _write_parts(self, parts: list[Any], depth: int) -> None:
        self.out.array(len(parts) + 1)
        for part in parts:
            self._write(part, depth)

    def _write_dict(self, mapping: dict[Any, Any], depth: int) -> None:
        self.out.array(2 * len(mapping) + 1)
        for key, part in mapping.items():
            self._write(key, depth)
            self._write(part, depth)

    def _write_fields(self, value: Any, shape: DataclassShape, depth: int) -> None:
        if shape.dict_getter is not None:
            shape.checked_dict(value)
        self.out.array(len(shape.fields) + 1)
        for field in shape.fields:
            start = self.out.at
            if field.integer_offset:  # It is copied from the instance's memory, and is no object.
                self.out.integer(native.integer_at(value, field.integer_offset))
            elif type(part := field.read(value)) is not Heavy:
                self._write(part, depth)
            elif self._form == PAGED:
                self._write_extension(part, field, depth)
            else:
                self._write_heavy(part, depth)
            if depth == 1 and self._form == PAGED:
                field.paged_bytes += self.out.at - start

    def _write_heavy(self, heavy: Heavy, depth: int) -> None:
        if heavy.home is None:
            self._write(heavy.value, depth)
        else:
            self._copy_packed(heavy)

    def _copy_packed(self, heavy: Heavy) -> None:
        data: Any = heavy.home.get(heavy.overflow) if heavy.overflow else heavy.packed
        self._reader.inlined_bytes += heavy.size
        self.out.raw(data, 0, len(data))

    def _write_extension(self, heavy: Heavy, field: Field, depth: int) -> None:
        """The Heavy is leaving memory, and its record takes over its overflow entry."""
        size, overflow, data = heavy.size + heavy.discount, heavy.overflow, heavy.packed
        table = heavy.table
        if heavy.home is not None:
            field.left_packed += 1
            field.paged_bytes -= 0 if data is None else len(data)  # A copy costs next to nothing.
        else:
            field.read_again += heavy.was_packed
            data = self.pack(heavy.value, STATE, depth)
            table = _kind_of_table(heavy.value, size)
            self.relief += size - len(data)
        if (
            data is not None
            and len(data) >= OVERFLOW_BYTES
            and field.read_again <= field.left_packed
        ):
            overflow = self._reader.overflow.put(data)
            self.relief += len(data)
            field.paged_bytes += len(data)
        if overflow:
            self.out.extension(OVERFLOWED + table, size + 8 >> 4, 8)
            self.out.head(0, overflow, 7)
            heavy.overflow = 0
        else:
            assert data is not None
            self.out.extension(INLINE + table, size + 8 >> 4, len(data))
            self.out.raw(data, 0, len(data))


def _kind_of_table(value: Any, size: int) -> int:
    """0 unless its entries can be found in its bytes."""
    if size < TABLE_BYTES:
        return 0
    if type(value) is dict or type(value) is Counter or type(value) is OrderedDict:
        return forms.DICT if sets.are_plain(value, False) else 0
    if type(value) is sets.SortedSet:
        return forms.SET if sets.are_plain(sets.unordered(value), False) else 0
    return forms.LIST if type(value) is list else 0
