"""The codec's short cut for a dataclass of nothing but numbers, booleans and None.

Such a state is the kind of which there are millions. This writes the very bytes that msgpack would,
and reads them, without the lists in between. Both give None for whatever they do not cover.
"""

from __future__ import annotations

from typing import Any

from torpor.store import native
from torpor.store.codec.shapes import DataclassShape

# msgpack's first bytes.
ARRAY, NIL, FALSE, TRUE = 0x90, 0xC0, 0xC2, 0xC3
FLOAT64, UINT8, UINT32, UINT64 = 0xCB, 0xCC, 0xCE, 0xCF
NEGATIVE = 0xE0  # From here on they stand for -32 to -1.
MOST_FIELDS = 14  # With the tag, they fill the longest array that has a header of one byte.
TAG_BYTES = 5
UNCOVERED = object()


class Flat:
    def __init__(self, by_tag: dict[int, Any]) -> None:
        self._by_tag = by_tag
        self._buffer = bytearray(1 + 9 * (MOST_FIELDS + 1))
        self._at = 0

    def pack(self, value: Any, shape: DataclassShape) -> bytes | None:
        count = len(shape.fields)
        if count > MOST_FIELDS or shape.has_dict:
            return None
        self._buffer[0], self._at = ARRAY + count + 1, 1
        for position in range(count):
            part = native.read_field(value, shape.fields, position, shape.offsets[position])
            if not self._put(part):
                return None
        self._put(shape.tag)
        return native.joined(self._buffer, self._at, b"")

    def unpack(self, data: bytes, start: int) -> Any:
        """The value that is all of `data` from `start` on."""
        end = len(data) - TAG_BYTES
        if end <= start or data[end] != UINT32:
            return None
        self._at = end + 1
        found = self._by_tag.get(self._get_bits(data, 4))
        if not isinstance(found, DataclassShape):
            return None
        shape = found
        count = len(shape.fields)
        if count > MOST_FIELDS or shape.has_dict or data[start] != ARRAY + count + 1:
            return None
        value, self._at = native.allocate(shape.cls), start + 1
        for position in range(count):
            part = self._get(data, end)
            if part is UNCOVERED:
                return None
            native.write_field(value, shape.fields[position], shape.offsets[position], part)
        return value if self._at == end else None

    def _put(self, part: Any) -> bool:
        if type(part) is int:
            number = native.clamped(part)
            if number < -32:
                return False
            if number < 0x80:
                self._put_bits(number & 0xFF, 0, 0)
            else:
                power = (number >> 8 > 0) + (number >> 16 > 0) + (number >> 32 > 0)
                self._put_bits(UINT8 + power, number, 1 << power)
        elif type(part) is float:
            self._put_bits(FLOAT64, native.bits_of(part), 8)
        elif part is None or type(part) is bool:
            self._put_bits(NIL if part is None else TRUE if part else FALSE, 0, 0)
        else:
            return False
        return True

    def _put_bits(self, first: int, bits: int, width: int) -> None:
        self._buffer[self._at] = first
        for position in range(width):
            self._buffer[self._at + width - position] = bits >> 8 * position & 0xFF
        self._at += 1 + width

    def _get(self, data: bytes, end: int) -> Any:
        if self._at >= end:
            return UNCOVERED
        first = data[self._at]
        self._at += 1
        if first < 0x80 or first >= NEGATIVE:
            return first if first < 0x80 else first - 0x100
        if FLOAT64 <= first <= UINT64:
            width = 8 if first == FLOAT64 else 1 << first - UINT8
            if self._at + width > end:
                return UNCOVERED
            bits = self._get_bits(data, width)
            if first == FLOAT64:
                return native.float_of(bits)
            return bits
        if first == NIL:
            return None
        return first == TRUE if FALSE <= first <= TRUE else UNCOVERED

    def _get_bits(self, data: bytes, width: int) -> int:
        bits = 0
        for position in range(width):
            bits = bits << 8 | data[self._at + position]
        self._at += width
        return bits
