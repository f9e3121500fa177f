"""From the ids that a file gives its nodes to indexes from 0."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from .arrays import Array, GrowingArray, Indexes, Integers, distinct, slices
from .errors import excerpt
from .notes import Notes

LARGEST_ASN = 2**32 - 1

# A data frame writes 7 as 7.0 in one column and as 7 in the next.
_INTEGER = re.compile(r"([+-]?)0*([0-9]{1,19})(?:\.0)?")
DOTTED = re.compile(r"[0-9]+\.(?!0$)[0-9]+")  # Beside such an id, 7.0 is not 7.


def canonical(name: str) -> int | str:
    """The integer that a name spells if 64 bits hold it, else the name in one Unicode form."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name)
    if match := _INTEGER.fullmatch(name):
        number = int(match[1] + match[2])
        if -(2**63) <= number < 2**63:
            return number
    return name


def integers_if_all(names: list[str]) -> Integers | list[str]:
    """Declared ids as integers, unless that would change how one of them is spelled."""
    if all(isinstance(number := canonical(name), int) and str(number) == name for name in names):
        return np.fromiter(map(int, names), np.int64, len(names))
    return names


def as_numbers(names: Integers | list[str]) -> Integers | None:
    """The ids of nodes that are autonomous systems, if they can be their AS numbers."""
    if not isinstance(names, list):
        return None if names.min() < 0 or names.max() > LARGEST_ASN else names
    numbers = list(takewhile(lambda number: number is not None, map(as_number, names)))
    is_dotted = len(set(numbers)) == len(names) and any(map(DOTTED.fullmatch, names))
    return np.array(numbers, np.int64) if is_dotted else None


def as_number(name: str) -> int | None:
    """An AS number, written plain or as RFC 5396's `1.10`, with or without `AS`."""
    if not (match := re.fullmatch(r"(?i)\s*(?:AS\s*)?(?:([0-9]{1,5})\.)?([0-9]{1,10})\s*", name)):
        return None
    high, low = int(match[1] or 0), int(match[2])
    return (high << 16) + low if max(high, low) < 2**16 or not match[1] else None


def note_likely_slips(names: list[str], notes: Notes) -> None:
    """Where links imply their nodes, a mistyped name is a new node and no error. Point at some."""
    words = [name for name in names if isinstance(canonical(name), str)]
    if 0 < len(words) < len(names) / 2:
        notes.add(f"ids such as {excerpt(words[0])} among ids that are integers", len(words))
    spellings: dict[str, str] = {}
    twins = [
        word for word in words if spellings.setdefault(word.casefold().rstrip("."), word) != word
    ]
    if twins:
        what = f"nodes such as {excerpt(twins[0])} named like another but for case or a full stop"
        notes.add(what, len(twins))


class DeclaredNodes:
    """The integer ids of a file that lists its nodes before its links."""

    def __init__(self, names: Integers) -> None:
        self._order = np.argsort(names, kind="stable").astype(np.int32)
        self._sorted = names[self._order]
        self.repeated: Integers = self._sorted[1:][self._sorted[1:] == self._sorted[:-1]]
        span = int(self._sorted[-1]) - int(self._sorted[0]) + 1
        self._consecutive = span == len(names) and not len(self.repeated)

    def find(self, names: Integers) -> Indexes:
        """The index of each name, or -1 where there is no such node."""
        if self._consecutive:
            places = names - self._sorted[0]
        else:
            places = np.searchsorted(self._sorted, names)
        places = places.clip(0, len(self._sorted) - 1)
        return np.where(self._sorted[places] == names, self._order[places], np.int32(-1))


class ImpliedNodes:
    """The nodes of a file that lists only links, numbered in the order of their names."""

    def __init__(self) -> None:
        self._ends = [GrowingArray(np.int64), GrowingArray(np.int64)]
        # While this is empty every name is an integer and stands for itself in `_ends`.
        self._codes: dict[str, int] = {}

    def add_links(self, sources: Array, targets: Array) -> None:
        """Take the ends of a block of links, each an array of int64 or of `canonical` names."""
        are_text = bool(self._codes) or object in (sources.dtype, targets.dtype)
        if are_text and not self._codes:
            self._encode_earlier_links()
        for column, names in zip(self._ends, (sources, targets), strict=True):
            column.extend(self._encode(names.tolist()) if are_text else names)

    def known(self, names: Iterable[str]) -> list[str]:
        """Those of these names that a link has had, if any name so far is text."""
        return [name for name in names if name in self._codes]

    def finish(self) -> tuple[Integers | list[str], Indexes, Indexes]:
        """The names, and the index of each link's source and target."""
        ends = [column.finish() for column in self._ends]
        self._ends.clear()
        if self._codes:
            texts = sorted(self._codes)
            index_of_code = np.argsort(self._encode(texts)).astype(np.int32)
            return texts, index_of_code[ends[0]], index_of_code[ends[1]]
        numbers = distinct(np.concatenate([distinct(column) for column in ends]))
        return numbers, _places(numbers, ends.pop(0)), _places(numbers, ends.pop(0))

    def _encode(self, names: Iterable[int | str]) -> Integers:
        codes = self._codes
        return np.array([codes.setdefault(str(name), len(codes)) for name in names], np.int64)

    def _encode_earlier_links(self) -> None:
        for column in self._ends:
            numbers = column.finish()
            for rows in slices(len(numbers)):
                numbers[rows] = self._encode(numbers[rows].tolist())


def _places(ordered: Integers, names: Integers) -> Indexes:
    places = np.empty(len(names), np.int32)
    for rows in slices(len(names)):
        places[rows] = np.searchsorted(ordered, names[rows])
    return places
