"""Values to bytes, in one pass."""

from __future__ import annotations

from typing import Any

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.codec.catalogue import Catalogue
from torpor.store.codec.fields import Field, Heavy
from torpor.store.codec.reader import Reader
from torpor.store.codec.sets import StateSet
from torpor.store.codec.shapes import DataclassShape, NamedTupleShape, SetShape
from torpor.store.codec.tokens import Output

VALUE, STATE, PAGED = forms.VALUE, forms.STATE, forms.PAGED  # C variables, when compiled.
JOURNAL, INLINE, ANNEXED = forms.JOURNAL, forms.INLINE, forms.ANNEXED
ANNEX_BYTES = 512  # A field that is this long and seldom read is stored apart from its record.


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

    def sort(self, members: list[Any]) -> None:
        """Put a set's members in an order that depends on nothing but their values."""
        for member in members:
            if type(member) is not int:
                members.sort(key=self._key)
                return
        members.sort()

    def _key(self, member: Any) -> bytes:
        return self.pack(member, VALUE, 0)

    def _write(self, value: Any, depth: int) -> None:
        if not self.out.scalar(value):
            self._write_compound(value, depth)

    def _write_compound(self, value: Any, depth: int) -> None:
        shape = self._catalogue.shape_of(value, depth)
        tag = shape.number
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
            self._write_parts(value, 1, depth + 1)
        elif type(value) is dict:
            self._write_dict(value, depth + 1)
        elif type(shape) is SetShape:
            tag = JOURNAL if self._write_set(value, depth + 1) else tag
        else:
            self._write_parts(shape.split(value), 1, depth + 1)
        self.out.integer(tag)

    def _write_parts(self, parts: list[Any], more: int, depth: int) -> None:
        self.out.array(len(parts) + more)
        for part in parts:
            self._write(part, depth)

    def _write_dict(self, mapping: dict[Any, Any], depth: int) -> None:
        self.out.array(2 * len(mapping) + 1)
        for key, part in mapping.items():
            self._write(key, depth)
            self._write(part, depth)

    def _write_set(self, value: Any, depth: int) -> bool:
        """Says whether it went as a journal. That of a tidy set is its sorted members."""
        kept = value if type(value) is StateSet else None
        if kept is None or kept.sets is None or self._form == VALUE:
            members = list(value) if kept is None else kept.members()
            self.sort(members)
            self._write_parts(members, 1, depth)
            return False
        self._write_parts(kept.journal, 1 if kept.tidy else 2, depth)
        if not kept.tidy:
            self.out.integer(len(kept))
            self._reader.meets_journals = True
        return not kept.tidy

    def _write_fields(self, value: Any, shape: DataclassShape, depth: int) -> None:
        if shape.dict_getter is not None:
            shape.checked_dict(value)
        self.out.array(len(shape.fields) + 1)
        for field in shape.fields:
            part, start = field.read(value), self.out.at
            if type(part) is not Heavy:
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
            self._copy_packed(heavy, depth)

    def _copy_packed(self, heavy: Heavy, depth: int) -> None:
        data: Any = heavy.home.get(heavy.annex) if heavy.annex else heavy.packed
        self._reader.inlined_bytes += heavy.size
        if self._form == VALUE and self._reader.meets_journals:
            self._write(self._reader.unpack(data, 0, VALUE), depth)
        else:
            self.out.raw(data, 0, len(data))

    def _write_extension(self, heavy: Heavy, field: Field, depth: int) -> None:
        """The Heavy is leaving memory, and its record takes over its annex."""
        size, annex, data = heavy.size + heavy.discount, heavy.annex, heavy.packed
        if heavy.home is not None:
            field.left_packed += 1
            field.paged_bytes -= 0 if data is None else len(data)  # A copy costs next to nothing.
        else:
            field.read_again += heavy.was_packed
            data = self.pack(heavy.value, STATE, depth)
            self.relief += size - len(data)
        if data is not None and len(data) >= ANNEX_BYTES and field.read_again <= field.left_packed:
            annex = self._reader.annexes.put(data)
            self.relief += len(data)
            field.paged_bytes += len(data)
        if annex:
            self.out.extension(ANNEXED, size >> 4, 8)
            self.out.head(0, annex, 7)
            heavy.annex = 0
        else:
            assert data is not None
            self.out.extension(INLINE, size >> 4, len(data))
            self.out.raw(data, 0, len(data))
