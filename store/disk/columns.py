"""Large arrays kept in mapped temporary files, so that their memory can be given back at any time.

The mappings belong to the process and not to one simulation, as its memory does.
"""

import mmap
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeVar
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from torpor.store.errors import StoreError
from torpor.store.system import forget_pages, map_for_random_use, scratch_folder

SMALL_BYTES = 2**20  # An array of less stays on the heap.
# The system caches a file in pieces as large as its writes, and maps a whole piece at a touch.
WRITE_BYTES = 2**15

Array = TypeVar("Array", bound=NDArray[Any])

_mappings: WeakSet[mmap.mmap] = WeakSet()


def spilled(array: Array) -> Array:
    """An equal array, in a file if it is large."""
    if array.nbytes < SMALL_BYTES or isinstance(array.base, mmap.mmap):
        return array
    return resized(array, len(array))


def resized(array: Array, length: int) -> Array:
    """A longer copy of a one-dimensional array, filled up with zeros."""
    size = length * array.itemsize
    if size < SMALL_BYTES:
        grown: Any = np.zeros(length, array.dtype)
        grown[: len(array)] = array
        return grown  # type: ignore[no-any-return]
    step = max(1, WRITE_BYTES // array.itemsize)
    with _new_file() as file:
        # Every byte is written now, since a full disk would kill the process at a later touch.
        for start in range(0, length, step):
            file.write(array[start : start + step].tobytes().ljust(step * array.itemsize, b"\0"))
            if start // step % 128 == 127:
                release(array)
        file.flush()
        mapping = map_for_random_use(file, size)
    _mappings.add(mapping)
    mapped: Any = np.ndarray(length, array.dtype, mapping)
    return mapped  # type: ignore[no-any-return]


def release(array: NDArray[Any] | None = None) -> None:
    """Give back the memory of one array, or of all. Their contents stay, and return at a touch."""
    for mapping in list(_mappings) if array is None else [array.base]:
        if isinstance(mapping, mmap.mmap):
            forget_pages(mapping)


def pieces(
    array: NDArray[Any], indexes: range, piece_bytes: int = 8 * WRITE_BYTES
) -> Iterator[tuple[int, NDArray[Any]]]:
    """A part of an array in pieces, each with its first index. Only one is in memory at a time."""
    step = max(1, piece_bytes // array.itemsize)
    for start in indexes[::step]:
        yield start, array[start : min(start + step, indexes.stop)]
        release(array)


def total_bytes() -> int:
    return sum(map(len, _mappings))


@contextmanager
def _new_file() -> Iterator[IO[bytes]]:
    folder = scratch_folder()
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=WRITE_BYTES // 2) as file:
            yield file
    except OSError as error:
        raise StoreError(f"cannot write to {folder}: {os.strerror(error.errno or 0)}") from error
