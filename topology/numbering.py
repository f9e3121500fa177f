"""From the ids that a file gives its nodes to indexes from 0."""

from collections.abc import Collection, Iterable, Iterator
from itertools import compress
from typing import Any

import numpy as np

from .arrays import (
    Array,
    GrowingArray,
    Indexes,
    Integers,
    consecutive,
    distinct,
    filled,
    joined,
    pieces,
)
from .lookups import places_in, put, take
from .names import Ids
from .storage import make_room
from .texts import Texts, encoded

_BYTES_PER_NAME = 256  # In a dict, and while it is encoded.


class DeclaredNodes:
    """The different integer ids of a file that lists its nodes before its links."""

    def __init__(self, names: Integers) -> None:
        self._sorted = distinct(names)
        self._order = filled(len(names), 0, np.int32)
        put(self._order, places_in(self._sorted, names), consecutive(0, len(names), np.int32))
        self._is_consecutive = int(self._sorted[-1]) - int(self._sorted[0]) + 1 == len(names)

    def find(self, names: Integers) -> Indexes:
        """The index of each name, or -1 where there is no such node."""
        if self._is_consecutive:
            places = (names - self._sorted[0]).clip(0, len(self._sorted) - 1)
        else:
            places = places_in(self._sorted, names)
        is_found = take(self._sorted, places) == names
        return np.where(is_found, take(self._order, places), np.int32(-1))


class ImpliedNodes:
    """The nodes of a file that lists only links, numbered in the order of their names.

    Once a name is text, each gets a code as it is met. When the dict of codes has filled its
    room, its names are put aside and it starts anew. So a name can have several codes.
    """

    def __init__(self) -> None:
        self._ends = [GrowingArray(np.int64), GrowingArray(np.int64)]
        self._are_text = False  # Until then, an integer stands for itself in `_ends`.
        self._codes: dict[str, int] = {}
        self._first_code = 0  # Of those in the dict.
        self._most_codes = make_room() // _BYTES_PER_NAME
        self._aside = GrowingArray(np.uint8)
        self._batches: list[tuple[int, np.dtype[np.bytes_]]] = []  # Their bytes and types.

    def add_links(self, sources: Array, targets: Array) -> None:
        """Take the ends of a block of links, each an array of int64 or of `canonical` names."""
        if not self._are_text and object in (sources.dtype, targets.dtype):
            self._are_text = True
            self._encode_earlier_links()
        for column, names in zip(self._ends, (sources, targets), strict=True):
            column.extend(self._encode(names.tolist()) if self._are_text else names)

    def known(self, names: Collection[str]) -> set[str]:
        """Those of these names that a link has had, if any name so far is text."""
        found = self._codes.keys() & names
        if names and self._batches:
            wanted = encoded(list(names))
            for piece in self._names_aside():
                found.update(compress(names, np.isin(wanted, piece)))
        return found

    def finish(self) -> tuple[Any, Indexes, Indexes]:
        """The names as a Topology takes them, and the index of each link's source and target."""
        sources, targets = (column.finish() for column in self._ends)
        self._ends.clear()
        if not self._are_text:
            numbers = distinct(sources, targets)
            return numbers, places_in(numbers, sources), places_in(numbers, targets)
        names, index_of_code = self._sorted_aside() if self._batches else self._sorted_in_dict()
        return names, take(index_of_code, sources), take(index_of_code, targets)

    def _sorted_in_dict(self) -> tuple[Ids, Indexes]:
        names = sorted(self._codes)
        codes = np.fromiter(map(self._codes.__getitem__, names), np.int64, len(names))
        return names, np.argsort(codes).astype(np.int32)

    def _sorted_aside(self) -> tuple[Ids, Indexes]:
        """UTF-8 sorts as Python's text does."""
        self._put_aside()
        by_code = joined(self._names_aside(), np.result_type(*{kind for _, kind in self._batches}))
        names = distinct(by_code)
        return Texts(names), places_in(names, by_code)

    def _encode(self, names: Iterable[int | str]) -> Integers:
        if len(self._codes) > self._most_codes:
            self._put_aside()
        codes = self._codes
        numbers = [codes.setdefault(str(name), len(codes)) for name in names]
        return np.array(numbers, np.int64) + self._first_code

    def _encode_earlier_links(self) -> None:
        for column in self._ends:
            for (numbers,) in pieces(column.finish()):
                numbers[:] = self._encode(numbers.tolist())

    def _put_aside(self) -> None:
        names = encoded(list(self._codes))
        self._first_code += len(names)
        self._codes.clear()
        self._aside.extend(names.view(np.uint8))
        self._batches.append((names.nbytes, names.dtype))

    def _names_aside(self) -> Iterator[Array]:
        left = self._aside.finish()
        for size, kind in self._batches:
            yield from (piece for (piece,) in pieces(left[:size].view(kind)))
            left = left[size:]
