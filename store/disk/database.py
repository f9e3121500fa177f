"""The LMDB file that holds what does not fit in memory: values by number.

One write transaction is open at a time, and serves reads as well. It costs memory in two ways:
the pages that it has changed are on the heap until it commits, and the pages that it has read stay
mapped until `unmap`. The file is scratch space, which no checkpoint depends on.
"""

import os
import shutil
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import lmdb

from torpor.store.disk.columns import WRITE_BYTES
from torpor.store.disk.nodes import offset_of
from torpor.store.errors import StoreError
from torpor.store.native import read_at
from torpor.store.stopwatch import COMMIT, Stopwatch
from torpor.store.system import (
    PAGE_BYTES,
    disk_reads,
    read_no_more_than_asked,
    scratch_folder,
    unlink_open,
)

DIRTY_BYTES = 2**20
STRAY_READS = 256  # Sectors, which a late import may account for.
SPARE_MAP_BYTES = 256 * 2**20

_key = struct.Struct(">Q").pack


class Database:
    """A temporary store, in `folder` if that is on a disk. Its file comes with the first write."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path = folder
        self.on_read: Callable[[int], None] = _ignore
        self.before_copy: Callable[[int], None] = _ignore  # Of a large value. It may commit.
        self.stopwatch: Stopwatch | None = None
        self.has_been_cold = False
        self.descriptor = -1  # Of its file, in which `locate` gives offsets.
        self._environment: Any = None
        self._transaction: Any = None
        self._file: IO[bytes]  # LMDB's own, while there is an environment.
        self._remove: Callable[[], None]
        self._file_bytes = self._dirty_bytes = self._map_bytes = self._page_bytes = 0
        self._uncommitted: set[int] = set()
        self._knows_layout: bool | None = None
        self._disk_reads = 0  # The process's, when the file was made.

    def get(self, number: int) -> bytes:
        try:
            view = self._transaction.get(_key(number))
            if len(view) > DIRTY_BYTES // 2:
                self.before_copy(len(view))
                view = self._transaction.get(_key(number))
            data = bytes(view)
        except lmdb.Error as error:
            raise self.failure(error) from error
        self.on_read(len(data))
        return data

    def fetch(self, number: int, length: int) -> bytes:
        """As `get`, but through the file if it can be, which spares the faults of a mapping."""
        if not (offset := self.locate(number)):
            return self.get(number)
        data = self.read(offset, length)
        self.on_read(length)
        return data

    def locate(self, number: int) -> int:
        """Where a value starts in the file, for `read`; 0 if it is nowhere by itself.

        The first answer is held against the value, in case LMDB has changed its layout.
        """
        if number in self._uncommitted or self._knows_layout is False:
            return 0
        with self._transaction.cursor() as cursor:
            if not cursor.set_key(_key(number)):
                return 0
            offset = offset_of(cursor.key(), self._page_bytes)
        self.on_read(0)
        if offset and self._knows_layout is None:
            value = self.get(number)
            self._knows_layout = (
                offset < self._file_bytes and self.read(offset, len(value)) == value
            )
        return offset if self._knows_layout else 0

    def read(self, offset: int, length: int) -> bytes:
        """This maps nothing, where a `get` has the system map sixteen pages for one."""
        try:
            return read_at(self.descriptor, offset, length)
        except OSError as error:
            raise self.failure(error) from error

    def put(self, number: int, data: bytes | memoryview) -> None:
        try:
            if self._transaction is None:
                self._open()
            self._charge(len(data))
            self._transaction.put(_key(number), data)
            self._uncommitted.add(number)
        except (lmdb.Error, OSError) as error:
            raise self.failure(error) from error
        self.on_read(len(data))  # A write takes memory too, and reads the tree's pages.

    def delete(self, number: int) -> None:
        try:
            self._charge(0)
            self._transaction.delete(_key(number))
        except lmdb.Error as error:
            raise self.failure(error) from error
        self.on_read(0)  # A deletion reads the value's first page.

    def commit(self, incoming: int = 0) -> None:
        """Write the changed pages, and leave room for `incoming` bytes."""
        if self._transaction is None:
            return
        interrupted = 0 if self.stopwatch is None else self.stopwatch.switch(COMMIT)
        try:
            self._extend()
            self._transaction.commit()
            self._begin(incoming)
        except (lmdb.Error, OSError) as error:
            raise self.failure(error) from error
        if self.stopwatch is not None:
            self.stopwatch.finish(interrupted)

    def unmap(self) -> None:
        """Commit, and drop the mapped pages."""
        self._map_bytes = 0
        self.commit()

    def size(self) -> int:
        self.commit()
        return self._file_bytes

    def close(self) -> None:
        if self._environment is not None:
            self._transaction.abort()  # Or else LMDB would wait for the thread that began it.
            self._environment.close()
            self._file.close()
            self._remove()
        self._environment = self._transaction = None
        self.descriptor = -1
        self.on_read = self.before_copy = _ignore

    def _charge(self, size: int) -> None:
        """A change dirties its own bytes and, in a tree too large to be dirty all over, a leaf."""
        cost = size + min(PAGE_BYTES, 64 + self._file_bytes // 2**16)
        if self._dirty_bytes + cost > DIRTY_BYTES:
            self.commit(cost)
        self._dirty_bytes += cost

    def _open(self) -> None:
        self.path = scratch_folder(self.path)
        # It has no folder of its own, which NFS and FUSE could not remove while it is open.
        descriptor, name = tempfile.mkstemp(prefix=".torpor-", dir=self.path)
        os.close(descriptor)
        try:
            options = {"subdir": False, "lock": False, "sync": False, "readahead": False}
            self._environment = lmdb.open(name, **options)
            self._file = Path(name).open("a+b", buffering=0)  # noqa: SIM115
        finally:
            self._remove = unlink_open(Path(name))
        self.descriptor, self._disk_reads = self._file.fileno(), disk_reads()
        read_no_more_than_asked(self.descriptor)
        self._begin(0)

    def _extend(self) -> None:
        """Lengthen the file ahead of LMDB, whose long writes would make each later touch map 2 MiB.

        The changed pages can be twice the changed bytes, since a large value ends a page.
        """
        length = os.fstat(self._file.fileno()).st_size
        while length < self._file_bytes + 2 * self._dirty_bytes:
            length += self._file.write(bytes(WRITE_BYTES - length % WRITE_BYTES))

    def _begin(self, incoming: int) -> None:
        page_bytes = self._page_bytes = self._environment.stat()["psize"]
        self._file_bytes = (self._environment.info()["last_pgno"] + 1) * page_bytes
        # A transaction that overflows the map is lost, so the map grows ahead of need.
        needed = 2 * (self._file_bytes + incoming)
        if self._map_bytes < needed + SPARE_MAP_BYTES // 2:
            self._map_bytes = (needed + SPARE_MAP_BYTES) // page_bytes * page_bytes
            self._environment.set_mapsize(self._map_bytes)
        self._transaction = self._environment.begin(write=True, buffers=True)
        self._uncommitted.clear()
        self._dirty_bytes = 0
        self.has_been_cold = disk_reads() - self._disk_reads > STRAY_READS

    def failure(self, error: Exception) -> StoreError:
        # LMDB reports a write that a full disk has cut short as a plain I/O error.
        free = shutil.disk_usage(self.path).free if self.path and self.path.exists() else None
        full = "; the disk is full" if free is not None and free < 3 * DIRTY_BYTES else ""
        return StoreError(f"cannot write or read the store in {self.path}: {error}{full}")


def _ignore(size: int) -> None:
    pass
