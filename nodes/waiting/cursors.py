"""Iterators that can be stored, for the loops that wait. Each gives what Python's own would."""

import gc
from array import array
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from torpor.nodes.plan import Others

SEQUENCES = (list, tuple, range, str, bytes, bytearray, array, deque, np.ndarray)
KEYS, VALUES, ITEMS = "keys", "values", "items"
VIEWS: dict[type, str] = {type({}.keys()): KEYS, type({}.values()): VALUES, type({}.items()): ITEMS}


class Mark(Enum):
    END = "END"  # Of a loop.
    UNBOUND = "UNBOUND"  # In place of a variable that has no value.


END = Mark.END


class Cursor:
    __slots__ = ()

    def advance(self) -> Any:
        """The next item, or END."""
        raise NotImplementedError


@dataclass(slots=True)
class InSequence(Cursor):
    items: Any
    at: int = 0
    step: int = 1

    def advance(self) -> Any:
        if not 0 <= self.at < len(self.items):
            return END
        self.at += self.step
        return self.items[self.at - self.step]


@dataclass(slots=True)
class InOthers(Cursor):
    size: int
    own: int
    at: int = 0

    def advance(self) -> Any:
        self.at += 1 + (self.at == self.own)
        return self.at - 1 if self.at <= self.size else END


@dataclass(slots=True)
class InTable(Cursor):
    """In a dict or a set."""

    table: Any
    keys: tuple[Any, ...]
    gives: str
    at: int = 0

    def advance(self) -> Any:
        is_over = self.at == len(self.keys)
        if len(self.table) != len(self.keys) or not (is_over or self.keys[self.at] in self.table):
            kind = "dictionary" if isinstance(self.table, dict) else "set"
            raise RuntimeError(f"{kind} changed size during iteration; loop over list(...) of it")
        if is_over:
            return END
        key, self.at = self.keys[self.at], self.at + 1
        if self.gives == KEYS:
            return key
        return self.table[key] if self.gives == VALUES else (key, self.table[key])


@dataclass(slots=True)
class Numbered(Cursor):
    items: Cursor
    number: int

    def advance(self) -> Any:
        item, self.number = self.items.advance(), self.number + 1
        return END if item is END else (self.number - 1, item)


@dataclass(slots=True)
class Zipped(Cursor):
    each: list[Cursor]
    is_strict: bool

    def advance(self) -> Any:
        items: list[Any] = []
        for part in self.each:
            if (item := part.advance()) is END:
                if self.is_strict and (items or any(c.advance() is not END for c in self.each[1:])):
                    raise ValueError("zip() arguments have different lengths")
                return END
            items.append(item)
        return tuple(items) if items else END


@dataclass(slots=True)
class InIterator(Cursor):
    """Any other. It serves as long as the loop does not really wait."""

    iterator: Any

    def advance(self) -> Any:
        return next(self.iterator, END)


def cursor(items: Any) -> Cursor:
    if isinstance(items, Cursor):
        return items
    if isinstance(items, SEQUENCES):
        return InSequence(items)
    if type(items) is Others:
        return InOthers(len(items) + 1, items.own)
    if isinstance(items, dict | set | frozenset):
        return InTable(items, tuple(items), KEYS)
    for view, gives in VIEWS.items():
        if isinstance(items, view):
            (table,) = gc.get_referents(items)
            return InTable(table, tuple(table), gives)
    return InIterator(iter(items))


def numbered(iterable: Any, start: int = 0) -> Cursor:
    return Numbered(cursor(iterable), start)


def zipped(*iterables: Any, strict: bool = False) -> Cursor:
    return Zipped(list(map(cursor, iterables)), strict)


def backwards(items: Any) -> Cursor:
    if isinstance(items, SEQUENCES):
        return InSequence(items, len(items) - 1, -1)
    reverse, forwards = reversed(items), cursor(items)
    if not isinstance(forwards, InTable):
        return InIterator(reverse)
    return InTable(forwards.table, forwards.keys[::-1], forwards.gives)


FOR_LOOPS: dict[str, Callable[..., Cursor] | Mark] = {
    "cursor": cursor,
    "enumerate": numbered,
    "zip": zipped,
    "reversed": backwards,
    "END": END,
}
