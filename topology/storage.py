"""Where large columns are kept: on the heap, or in mapped files if a run has a memory limit."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

import numpy as np


class Spool(Protocol):
    def write(self, data: bytes) -> None: ...

    def contents(self) -> Any:
        """A writable buffer of all that has been written."""


class Storage(Protocol):
    def spool(self) -> Spool: ...

    def make_room(self) -> int:
        """Called between two pieces of work. Returns how many bytes the next may touch."""


class _HeapSpool:
    def __init__(self) -> None:
        self._bytes = bytearray()  # It grows in place, where joining blocks would double it.

    def write(self, data: bytes) -> None:
        self._bytes += data

    def contents(self) -> bytearray:
        return self._bytes


class _Heap:
    def spool(self) -> Spool:
        return _HeapSpool()

    def make_room(self) -> int:
        return 2**30


_HEAP = _Heap()
_storage: ContextVar[Storage] = ContextVar("storage", default=_HEAP)


def new_spool() -> Spool:
    return _storage.get().spool()


def make_room() -> int:
    return _storage.get().make_room()


def is_limited() -> bool:
    return _storage.get() is not _HEAP


def is_mapped(column: Any) -> bool:
    while isinstance(column, np.ndarray | memoryview):
        column = column.base if isinstance(column, np.ndarray) else column.obj
    return isinstance(column, mmap.mmap)


@contextmanager
def columns_in(storage: Storage) -> Iterator[None]:
    token = _storage.set(storage)
    try:
        yield
    finally:
        _storage.reset(token)
