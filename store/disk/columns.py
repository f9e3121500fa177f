"""Large arrays kept in mapped temporary files, so that their memory can be given back at any time.

The mappings belong to the process and not to one simulation, as its memory does.
"""

import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar
from weakref import WeakKeyDictionary, WeakSet, finalize

import numpy as np
from numpy.typing import DTypeLike, NDArray

from torpor.store.errors import StoreError
from torpor.store.system import forget_pages, map_for_random_use, scratch_folder

SMALL_BYTES = 2**20  # An array of less stays on the heap.
# The system caches a file in pieces as large as its writes, and maps a whole piece at a touch.
WRITE_BYTES = 2**15

Array = TypeVar("Array", bound=NDArray[Any])

_mappings: WeakKeyDictionary[mmap.mmap, "Spool"] = WeakKeyDictionary()
_pinned: WeakSet[mmap.mmap] = WeakSet()


class Spool:
    """Bytes that are written in turn, and then read as a whole. Past `held` they go to a file."""

    def __init__(self, held: int = SMALL_BYTES) -> None:
        self._held = max(held, WRITE_BYTES)
        self._unwritten = bytearray()
        self._file: IO[bytes] | None = None  # It is open while the spool, or its mapping, lives.
        self._folder: Path | None = None

    def descriptor(self) -> int:
        assert self._file is not None
        return self._file.fileno()

    def write(self, data: bytes) -> None:
        self._unwritten += data
        if len(self._unwritten) >= (self._held if self._file is None else WRITE_BYTES):
            self._write_out(len(self._unwritten) // WRITE_BYTES * WRITE_BYTES)

    def contents(self) -> bytearray | mmap.mmap:
        if self._file is None:
            return self._unwritten
        file = self._write_out(len(self._unwritten))
        mapping = map_for_random_use(file, file.tell())
        _mappings[mapping] = self
        return mapping

    def _write_out(self, size: int) -> IO[bytes]:
        folder = self._folder = self._folder or scratch_folder()
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(dir=folder, buffering=WRITE_BYTES // 2)  # noqa: SIM115
                finalize(self, _close, self._file)
            for start in range(0, size, WRITE_BYTES):
                self._file.write(self._unwritten[start : min(start + WRITE_BYTES, size)])
            self._file.flush()
        except OSError as error:
            raise StoreError(
                f"cannot write to {folder}: {os.strerror(error.errno or 0)}"
            ) from error
        del self._unwritten[:size]
        return self._file


def spilled(array: Array) -> Array:
    """An equal array, in a file if it is large."""
    if array.nbytes < SMALL_BYTES or isinstance(_owner(array), mmap.mmap):
        return array
    return resized(array, len(array))


def resized(array: Array, length: int) -> Array:
    """A longer copy of a one-dimensional array, filled up with zeros."""
    size = length * array.itemsize
    if size < SMALL_BYTES:
        grown: Any = np.zeros(length, array.dtype)
        grown[: len(array)] = array
        return grown  # type: ignore[no-any-return]
    spool = Spool(0)
    for _, piece in pieces(array, range(len(array))):
        spool.write(piece.tobytes())
    # Every byte is written now, since a full disk would kill the process at a later touch.
    for start in range(array.nbytes, size, WRITE_BYTES):
        spool.write(bytes(min(WRITE_BYTES, size - start)))
    mapped: Any = np.ndarray(length, array.dtype, spool.contents())
    return mapped  # type: ignore[no-any-return]


def converted(
    array: NDArray[Any], dtype: DTypeLike, formula: Callable[[Any], Any] = np.asarray
) -> NDArray[Any]:
    """A one-dimensional array as another type, in a file if it is large."""
    if array.dtype == dtype:
        return spilled(array)
    spool = Spool()
    for _, piece in pieces(array, range(len(array))):
        spool.write(formula(piece).astype(dtype).tobytes())
    return np.frombuffer(spool.contents(), dtype)


def extremes(array: NDArray[Any]) -> tuple[Any, ...]:
    """The least and the greatest value, or nothing if there is none."""
    flat = array.reshape(-1)
    ends = np.array([(piece.min(), piece.max()) for _, piece in pieces(flat, range(len(flat)))])
    return (ends.min(), ends.max()) if len(ends) else ()


def release(array: NDArray[Any] | None = None) -> None:
    """Give back the memory of one array, or of all. Their contents stay, and return at a touch."""
    for mapping in list(_mappings) if array is None else [_owner(array)]:
        if isinstance(mapping, mmap.mmap) and mapping not in _pinned:
            forget_pages(mapping)


def pin(array: NDArray[Any]) -> None:
    """Bring all of a mapped array into memory, where `release` leaves it until `unpin`."""
    _pinned.add(_owner(array))
    array[:: mmap.PAGESIZE // array.itemsize].max(initial=0)


def unpin(array: NDArray[Any]) -> None:
    if place_of(array) is not None:
        _pinned.discard(_owner(array))
        release(array)


def place_of(array: NDArray[Any]) -> tuple[int, int] | None:
    """The descriptor of a mapped array's file, and where it starts in that."""
    mapping = _owner(array)
    if not isinstance(mapping, mmap.mmap) or mapping not in _mappings:
        return None
    start = array.ctypes.data - np.frombuffer(mapping, np.uint8).ctypes.data
    return _mappings[mapping].descriptor(), start


def pieces(
    array: NDArray[Any], indexes: range, piece_bytes: int = 8 * WRITE_BYTES
) -> Iterator[tuple[int, NDArray[Any]]]:
    """A part of an array in pieces, each with its first index. Only one is in memory at a time."""
    step = max(1, piece_bytes // array.itemsize)
    for start in indexes[::step]:
        yield start, array[start : min(start + step, indexes.stop)]
        release(array)


def pinned_bytes() -> int:
    return sum(map(len, _pinned))


def count_larger(size: int) -> int:
    return sum(len(mapping) > size for mapping in _mappings)


def _owner(array: Any) -> Any:
    while isinstance(array, np.ndarray | memoryview):
        array = array.base if isinstance(array, np.ndarray) else array.obj
    return array


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # A full disk has been reported already.
        file.close()
