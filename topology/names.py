"""How a file spells the ids of its nodes."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import Any, TypeAlias

import numpy as np

from .arrays import Integers, count, distinct, first_row, joined
from .errors import excerpt
from .lookups import are_first
from .notes import Notes

Ids: TypeAlias = Integers | Sequence[str]

LARGEST_ASN = 2**32 - 1
_BLOCK_NAMES = 1 << 14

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


def rows_labelled(labels: Sequence[str], text: str) -> list[int]:
    """Those that have this label or, if none has, this label in another case."""
    folded = text.casefold()
    alike = [row for row, label in enumerate(labels) if label and label.casefold() == folded]
    return [row for row in alike if labels[row] == text] or alike


def integers_if_all(names: list[str]) -> Integers | list[str]:
    """Declared ids as integers, unless that would change how one of them is spelled."""
    if all(isinstance(number := canonical(name), int) and str(number) == name for name in names):
        return np.fromiter(map(int, names), np.int64, len(names))
    return names


def as_numbers(names: Ids) -> Integers | None:
    """The ids of nodes that are autonomous systems, if they can be their AS numbers."""
    if isinstance(names, np.ndarray):
        return None if count(lambda piece: (piece < 0) | (piece > LARGEST_ASN), names) else names
    spelled = takewhile(lambda number: number is not None, map(as_number, names))
    numbers = _column_of(spelled)
    is_dotted = len(distinct(numbers)) == len(names) and any(map(DOTTED.fullmatch, names))
    return numbers if is_dotted else None


def as_number(name: str) -> int | None:
    """An AS number, written plain or as RFC 5396's `1.10`, with or without `AS`."""
    if not (match := re.fullmatch(r"(?i)\s*(?:AS\s*)?(?:([0-9]{1,5})\.)?([0-9]{1,10})\s*", name)):
        return None
    high, low = int(match[1] or 0), int(match[2])
    return (high << 16) + low if max(high, low) < 2**16 or not match[1] else None


def note_likely_slips(names: Sequence[str], notes: Notes) -> None:
    """Where links imply their nodes, a mistyped name is a new node and no error. Point at some."""

    def words() -> Iterator[str]:
        return (name for name in names if isinstance(canonical(name), str))

    hashes = _column_of(hash(word.casefold().rstrip(".")) for word in words())
    if 0 < len(hashes) < len(names) / 2:
        notes.add(f"ids such as {excerpt(next(words()))} among ids that are integers", len(hashes))
    if twins := len(hashes) - len(distinct(hashes)):
        twin = next(islice(words(), first_row(np.logical_not, are_first(hashes)), None))
        what = f"nodes such as {excerpt(twin)} named like another but for case or a full stop"
        notes.add(what, twins)


def _column_of(numbers: Iterator[Any]) -> Integers:
    blocks = iter(lambda: list(islice(numbers, _BLOCK_NAMES)), [])
    return joined(map(np.array, blocks), np.int64)
