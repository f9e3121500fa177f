"""Bytes to values, in one pass."""

from __future__ import annotations

from typing import Any

from torpor.store import native
from torpor.store.codec import forms
from torpor.store.codec.catalogue import Catalogue
from torpor.store.codec.fields import Heavy
from torpor.store.codec.tokens import Input, Output

VALUE, STATE, PAGED = forms.VALUE, forms.STATE, forms.PAGED  # C variables, when compiled.
INLINE, OVERFLOWED = forms.INLINE, forms.OVERFLOWED
UINT8, UINT64 = 0xCC, 0xCF  # As in tokens.py. These are the most common values.
DEEPEST = 200  # Beyond anything that the writer makes.


class Reader:
    """It reads any form as any other."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.overflow: Any = None  # The pager's.
        self.inlined_bytes = 0  # Adds up the heap of packed fields that were copied in whole.
        self._catalogue = catalogue
        self._in = Input(b"", 0)
        self._form = VALUE

    def unpack(self, data: bytes, start: int, form: int) -> Any:
        """The value that is all of `data` from `start` on. It may be called within another."""
        source = self._in
        outer_data, outer_at, outer_form = source.data, source.at, self._form
        source.data, source.at, self._form = data, start, form
        try:
            value = self._read(0)
            if source.at != len(data):
                raise ValueError("a stored value has bytes left over")
            return value
        finally:
            source.data, source.at, self._form = outer_data, outer_at, outer_form

    def part(self, data: bytes, start: int) -> Any:
        """One of several values that follow each other. No other is being read."""
        self._in.data, self._in.at = data, start
        return self._read(0)

    def inlined(self, data: bytes, start: int) -> bytes:
        """A PAGED value as a STATE, without unpacking it."""
        source = Input(data, start)
        if not source.skip(len(data)):
            return native.part(data, start, len(data))
        out, more = Output(), True
        while more:
            out.raw(data, start, source.at - 1)
            field = self._packed_field(self._heavy(source))
            out.raw(field, 0, len(field))
            start = source.at
            more = source.skip(len(data))
        out.raw(data, start, len(data))
        return out.take(0)

    def value_of(self, heavy: Heavy) -> Any:
        """A packed one is unpacked, and has its value from then on."""
        if heavy.home is not None:
            data: Any = heavy.home.take(heavy.overflow) if heavy.overflow else heavy.packed
            heavy.overflow = 0
            heavy.fill(self.unpack(data, 0, STATE))
        return heavy.value

    def _read(self, depth: int) -> Any:
        first = self._in.byte()
        if first < 0x80:
            return first
        if UINT8 <= first < UINT64:
            number = self._in.bits(1 << first - UINT8)
            return number
        count = self._in.count(first)
        if count >= 0:
            return self._read_compound(count - 1, depth + 1)
        if not self._in.is_extension(first):
            return self._in.scalar(first)
        heavy = self._heavy(self._in)
        if self._form == PAGED:
            return heavy
        return self.unpack(self._packed_field(heavy), 0, self._form)

    def _read_compound(self, count: int, depth: int) -> Any:
        if count < 0 or depth > DEEPEST:
            raise ValueError("a stored array has no tag, or nests too deep")
        parts = native.blank_parts(count)
        for position in range(count):
            native.fill_part(parts, position, self._read(depth))
        value = self._catalogue.tagged(self._in.natural()).join(tuple(parts))
        if self._form != VALUE:
            native.untrack(value)  # A state is a tree, so the collector has no business in it.
        return value

    def _heavy(self, source: Input) -> Heavy:
        """The extension whose first byte has been read."""
        if self.overflow is None:
            raise ValueError("a stored value refers to the store of another run")
        heavy = Heavy.__new__(Heavy)  # Compiled, this spares a call through Python.
        heavy.reset(None)
        length, kind = source.bits(4), source.byte()
        heavy.size = source.bits(4) << 4
        heavy.home, heavy.was_packed = self.overflow, True
        heavy.table = kind & ~(INLINE | OVERFLOWED)
        if kind & OVERFLOWED:
            heavy.overflow = source.bits(8)
        else:
            start = source.advance(max(0, length - 4))
            heavy.packed = native.part(source.data, start, source.at)
        return heavy

    def _packed_field(self, heavy: Heavy) -> bytes:
        """The overflow entry stays its record's."""
        overflow, heavy.overflow = heavy.overflow, 0
        self.inlined_bytes += heavy.size
        return bytes(self.overflow.get(overflow)) if overflow else heavy.packed or b""
