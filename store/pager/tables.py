"""One entry of a large dict, set or list, read or changed in the bytes of a field that is packed.

A model meets one of these views only where uses.py knows that it cannot keep it. A view serves
what the bytes answer exactly: keys that are equal only if their bytes are, and values that cannot
change. For all else the field is unpacked, and Python does the work.
"""

from __future__ import annotations

from typing import Any

from torpor.store import native
from torpor.store.codec import forms, sets
from torpor.store.codec.codec import Codec
from torpor.store.codec.fields import Heavy
from torpor.store.codec.tokens import Input, Output
from torpor.store.errors import UnstorableError
from torpor.store.pager.uses import is_for_one_entry

SEARCHES = 8  # After so many in one load, unpacking pays.
DEPTH = 50  # Where a value is taken to lie, so that the sizer judges any that nests deep.
ABSENT, UNKNOWN = object(), object()


class PackedTable:
    """The entry that was last sought starts at `_start`, or would. It ends where `_in` stands."""

    def __init__(self, heavy: Heavy, codec: Codec, width: int) -> None:
        self._heavy, self._codec, self._width = heavy, codec, width

    def __getattr__(self, name: str) -> Any:
        return getattr(self._heavy.read(), name)

    def __len__(self) -> int:
        return self._count if self._open() else len(self._heavy.read())

    def __contains__(self, key: Any) -> bool:
        return key in self._heavy.read()

    def __getitem__(self, key: Any) -> Any:
        value = self._value(key)
        return self._heavy.read()[key] if value is UNKNOWN or value is ABSENT else value

    def __setitem__(self, key: Any, value: Any) -> None:
        self._heavy.read()[key] = value

    def __delitem__(self, key: Any) -> None:
        del self._heavy.read()[key]

    def _value(self, key: Any) -> Any:
        return UNKNOWN

    def _open(self) -> bool:
        """Working out a key can unpack the field, or change it."""
        heavy = self._heavy
        if heavy.home is None:
            return False
        self._in = Input(heavy.packed or heavy.home.get(heavy.overflow), 0)
        self._count = (self._in.count(self._in.byte()) - 1) // self._width
        self._first, self._end = self._in.at, len(self._in.data) - 1
        return True

    def _seek(self, key: Any) -> bool:
        """Says whether the bytes can tell. If so, `_in` is after the key, or at the end."""
        if not (sets.are_plain((key,), False) and self._open()):
            return False
        source, packed = self._in, self._codec.pack(key)
        latest = self._first + self._heavy.sought  # An entry that is read is often written next.
        source.at = latest if source.data.startswith(packed, latest, self._end) else self._first
        while source.at < self._end and not source.data.startswith(packed, source.at):
            source.skip(self._width)
        self._start, source.at = source.at, min(source.at + len(packed), self._end)
        self._heavy.sought = self._start - self._first
        return True

    def _next_part(self) -> Any:
        start = self._in.at
        self._in.skip(1)
        return self._codec.unpack(native.part(self._in.data, start, self._in.at))

    def _next_value(self) -> Any:
        value = self._next_part()
        return value if self._cannot_change(value) else UNKNOWN

    def _cannot_change(self, value: Any) -> bool:
        try:
            return self._codec.shareable_size(value, DEPTH) >= 0
        except UnstorableError:  # The sizer will say in which field.
            return False

    def _replace(self, entry: tuple[Any, ...]) -> None:
        """The one that was sought, if any, with these parts, if any."""
        head, data = Output(), memoryview(self._in.data)
        head.array((self._count - (self._start < self._in.at)) * self._width + len(entry) + 1)
        new = b"".join([self._codec.pack(part) for part in entry])
        parts = head.take(0), data[self._first : self._start], new, data[self._in.at :]
        self._heavy.repack(b"".join(parts), len(data))
        self._heavy.sought = self._start - self._first


class PackedDict(PackedTable):
    def __contains__(self, key: Any) -> bool:
        return self._start < self._end if self._seek(key) else key in self._heavy.read()

    def __setitem__(self, key: Any, value: Any) -> None:
        if self._cannot_change(value) and self._seek(key):
            self._in.skip(self._start < self._end)
            self._replace((key, value))
        else:
            self._heavy.read()[key] = value

    def __delitem__(self, key: Any) -> None:
        if self._seek(key) and self._start < self._end:
            self._in.skip(1)
            self._replace(())
        else:
            del self._heavy.read()[key]

    def get(self, key: Any, default: Any = None, /) -> Any:
        if (value := self._value(key)) is UNKNOWN:
            return self._heavy.read().get(key, default)
        return default if value is ABSENT else value

    def _value(self, key: Any) -> Any:
        if not self._seek(key):
            return UNKNOWN
        return self._next_value() if self._start < self._end else ABSENT


class PackedSet(PackedTable):
    def __contains__(self, member: Any) -> bool:
        return self._start < self._end if self._seek(member) else member in self._heavy.read()

    def add(self, member: Any, /) -> None:
        if not self._seek(member):
            self._heavy.read().add(member)
        elif self._start == self._end:
            self._start = self._in.at = self._place_of(sets.rank(member))
            self._replace((member,))

    def discard(self, member: Any, /) -> None:
        if not self._seek(member):
            self._heavy.read().discard(member)
        elif self._start < self._end:
            self._replace(())

    def _place_of(self, rank: Any) -> int:
        """The members are in order."""
        low, high, self._in.at = 0, self._count, self._first
        while low < high:
            start, middle = self._in.at, (low + high) // 2
            self._in.skip(middle - low)
            if sets.rank(self._next_part()) < rank:
                low = middle + 1
            else:
                high, self._in.at = middle, start
        return self._in.at


class PackedList(PackedTable):
    def __setitem__(self, index: Any, value: Any) -> None:
        if self._cannot_change(value) and self._seek_index(index):
            self._in.skip(1)
            self._replace((value,))
        else:
            self._heavy.read()[index] = value

    def append(self, value: Any, /) -> None:
        if self._cannot_change(value) and self._open():
            self._start = self._in.at = self._end
            self._replace((value,))
        else:
            self._heavy.read().append(value)

    def _value(self, index: Any) -> Any:
        return self._next_value() if self._seek_index(index) else UNKNOWN

    def _seek_index(self, index: Any) -> bool:
        if not (type(index) is int and self._open() and -self._count <= index < self._count):
            return False
        self._in.skip(index % self._count)
        self._start = self._in.at
        return True


def view_of(codec: Codec, heavy: Heavy, name: str) -> Any:
    """What a model gets for the field of this name: a view where that serves, or else the value."""
    heavy.searches += 1
    if heavy.searches > SEARCHES or not is_for_one_entry(name):
        return heavy.read()
    if heavy.table == forms.DICT:
        return PackedDict(heavy, codec, 2)
    return (PackedSet if heavy.table == forms.SET else PackedList)(heavy, codec, 1)
