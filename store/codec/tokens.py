"""msgpack's tokens: scalars, and the headers of arrays and extensions, to and from bytes.

They are written here and not by the library, which needs a list for each container. The bytes must
be the library's own, always in the shortest form, since fingerprints hash them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from torpor.store import native

# msgpack's first bytes. Those of one family follow each other, each with twice the width.
FIXMAP, FIXARRAY, FIXSTR, NIL, FALSE, TRUE = 0x80, 0x90, 0xA0, 0xC0, 0xC2, 0xC3
BIN8, BIN32, EXT32, FLOAT64 = 0xC4, 0xC6, 0xC9, 0xCB
UINT8, UINT64, INT8, INT64 = 0xCC, 0xCF, 0xD0, 0xD3
STR8, STR32, ARRAY16, ARRAY32, NEGATIVE = 0xD9, 0xDB, 0xDC, 0xDD, 0xE0
LONGEST_HEAD = 9
USUAL_BYTES = 2**16  # A buffer that has grown past this is let go after use.
LARGE_BYTES = 2**19
# A container finds a NaN only by its address, so these two come back as themselves.
MATH_NAN, NUMPY_NAN = math.nan, np.nan


class Output:
    """A buffer that is filled up to `at`. It is a stack: a value can be written above another."""

    def __init__(self) -> None:
        self.at = 0
        self.before_growth: Any = None  # Is told what a large buffer will add, and then hold.
        self._buffer = bytearray(256)

    def take(self, start: int) -> bytes:
        """Remove all that was written from `start` on."""
        data = native.taken(self._buffer, start, self.at)
        self.cut(start)
        return data

    def cut(self, start: int) -> None:
        self.at = start
        if start == 0 and len(self._buffer) > USUAL_BYTES:
            self._buffer = bytearray(USUAL_BYTES)

    def scalar(self, value: Any) -> bool:
        """Write the value if it is one of msgpack's own, and say whether it is."""
        if type(value) is int:
            number = native.clamped(value)
            if number < -0x7FFFFFFFFFFFFFFF:
                return self._extreme(value)
            self.integer(number)
        elif value is None:
            self.nil()
        elif type(value) is float and value is not MATH_NAN and value is not NUMPY_NAN:
            self.head(FLOAT64, native.bits_of(value), 8)
        elif type(value) is bool:
            self.head(TRUE if value else FALSE, 0, 0)
        elif type(value) is str:
            self._text(value)
        elif type(value) is bytes:
            self._sized(BIN8, len(value))
            self.raw(value, 0, len(value))
        else:
            return False
        return True

    def nil(self) -> None:
        self.head(NIL, 0, 0)

    def integer(self, number: int) -> None:
        if -32 <= number < 0x80:
            self.head(number & 0xFF, 0, 0)
        elif number > 0:
            self._sized(UINT8, number)
        else:
            power = (number < -0x80) + (number < -0x8000) + (~number >> 31 > 0)
            self.head(INT8 + power, number, 1 << power)

    def array(self, count: int) -> None:
        if count < 16:
            self.head(FIXARRAY + count, 0, 0)
        elif count >> 16 == 0:
            self.head(ARRAY16, count, 2)
        else:
            self.head(ARRAY32, count, 4)

    def extension(self, kind: int, number: int, length: int) -> None:
        """The start of one whose payload is a number in four bytes, and then `length` more."""
        self.head(EXT32, 4 + length, 4)
        self.head(kind, number, 4)

    def head(self, first: int, bits: int, width: int) -> None:
        if self.at + LONGEST_HEAD > len(self._buffer):
            self._grow(LONGEST_HEAD)
        native.put_number(self._buffer, self.at, first, bits, width)
        self.at += 1 + width

    def raw(self, data: bytes, start: int, stop: int) -> None:
        if self.at + stop - start > len(self._buffer):
            self._grow(stop - start)
        native.put_bytes(self._buffer, self.at, data, start, stop)
        self.at += stop - start

    def _sized(self, family: int, number: int) -> None:
        if number >> 32 == 0:
            power = (number >> 8 > 0) + (number >> 16 > 0)
            self.head(family + power, number, 1 << power)
        elif family == UINT8:
            self.head(UINT64, number, 8)
        else:
            raise ValueError("msgpack holds no text or bytes of over 4 GiB")

    def _extreme(self, value: Any) -> bool:
        if value.bit_length() > 64 or (value < 0 and (~value).bit_length() > 63):
            return False
        self.head(UINT64 if value > 0 else INT64, abs(value), 8)
        return True

    def _text(self, text: str) -> None:
        if len(text) < 32 and native.is_ascii(text) and self.at + 32 <= len(self._buffer):
            native.put_number(self._buffer, self.at, FIXSTR + len(text), 0, 0)
            native.put_ascii(self._buffer, self.at + 1, text)
            self.at += 1 + len(text)
        else:
            self._encoded(text.encode("utf-8", "surrogatepass"))

    def _encoded(self, data: bytes) -> None:
        if len(data) < 32:
            self.head(FIXSTR + len(data), 0, 0)
        else:
            self._sized(STR8, len(data))
        self.raw(data, 0, len(data))

    def _grow(self, needed: int) -> None:
        more = needed + len(self._buffer) // (4 if len(self._buffer) < LARGE_BYTES else 16)
        if self.before_growth is not None and len(self._buffer) + more > LARGE_BYTES:
            self.before_growth(more, len(self._buffer) + more)
        self._buffer.extend(bytes(more))


class Input:
    """Bytes that have been read up to `at`. Raises ValueError for any that Output does not make."""

    def __init__(self, data: bytes, at: int) -> None:
        self.data = data
        self.at = at

    def byte(self) -> int:
        return self.data[self.advance(1)]

    def bits(self, width: int) -> int:
        return native.number_at(self.data, self.advance(width), width)

    def advance(self, length: int) -> int:
        """Pass over some bytes, and return where they start."""
        if length > len(self.data) - self.at:
            raise ValueError("a stored value is cut short")
        self.at += length
        return self.at - length

    def is_nil(self) -> bool:
        """Whether a nil comes next, which is then passed over."""
        found = self.at < len(self.data) and self.data[self.at] == NIL
        self.at += found
        return found

    def natural(self) -> int:
        first = self.byte()
        if first < FIXMAP:
            return first
        if not UINT8 <= first <= UINT64:
            raise ValueError("a stored number is missing")
        return self.bits(1 << first - UINT8)

    def count(self, first: int) -> int:
        """The length of the array that starts with this byte, or -1 if none does."""
        if FIXARRAY <= first < FIXSTR:
            return first - FIXARRAY
        if not ARRAY16 <= first <= ARRAY32:
            return -1
        count = self.bits(2 << first - ARRAY16)
        if count > len(self.data) - self.at:
            raise ValueError("a stored array is cut short")
        return count

    def is_extension(self, first: int) -> bool:
        return first == EXT32

    def scalar(self, first: int) -> Any:
        """The one that starts with this byte."""
        if first < FIXMAP:
            return first
        if UINT8 <= first < UINT64:
            number = self.bits(1 << first - UINT8)
            return number
        if first == UINT64:
            return self.bits(8)
        if first == FLOAT64:
            return native.float_of(self.bits(8))
        if first == NIL or FALSE <= first <= TRUE:
            return None if first == NIL else first == TRUE
        if first >= NEGATIVE:
            return first - 0x100
        length = self._length(first)
        start = self.advance(length)
        if INT8 <= first <= INT64:
            return self._signed(start, length)
        if BIN8 <= first <= BIN32:
            return native.part(self.data, start, self.at)
        return native.text_at(self.data, start, length)

    def skip(self, values: int) -> bool:
        """Pass over so many, or stop after the first byte of an extension and say so.

        The most common tokens need no call.
        """
        at = self.at
        while values > 0 and at < len(self.data):
            first, at, values = self.data[at], at + 1, values - 1
            if UINT8 <= first <= INT64:
                at += 1 << (first - UINT8 & 3)
            elif FIXARRAY <= first < FIXSTR:
                values += first - FIXARRAY
            elif FIXMAP <= first < NEGATIVE and not NIL <= first <= TRUE:
                self.at = at
                if first == EXT32:
                    return True
                if (count := self.count(first)) < 0:
                    self.advance(self._length(first))
                at, values = self.at, values + max(0, count)
        self.at = at
        return False

    def _signed(self, start: int, width: int) -> int:
        number = (self.data[start] ^ 0x80) - 0x80
        for at in range(start + 1, start + width):
            number = number * 256 + self.data[at]
        return number

    def _length(self, first: int) -> int:
        """Of what follows a scalar's header."""
        if FIXSTR <= first < NIL:
            return first - FIXSTR
        if UINT8 <= first <= INT64:
            return 1 << (first - UINT8 & 3)
        if first == FLOAT64:
            return 8
        if BIN8 <= first <= BIN32:
            return self.bits(1 << first - BIN8)
        if STR8 <= first <= STR32:
            return self.bits(1 << first - STR8)
        raise ValueError(f"no stored value starts with the byte {first:#x}")


def is_nameless_nan(value: Any) -> bool:
    number: float = value
    return number != number and value is not MATH_NAN and value is not NUMPY_NAN
