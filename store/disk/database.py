"""The LMDB file that holds what does not fit in memory: values by number.

One write transaction is open at a time, and serves reads as well. It costs memory in two ways:
the pages that it has changed are on the heap until it commits, and the pages that it has read stay
mapped. `commit` ends both. The file is scratch space, which no checkpoint depends on.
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
from torpor.store.errors import StoreError
from torpor.store.stopwatch import COMMIT, Stopwatch
from torpor.store.system import scratch_folder

DIRTY_BYTES = 3 * 2**20
PAGE_BYTES = 4096
SPARE_MAP_BYTES = 256 * 2**20

_key = struct.Struct(">Q").pack


class Database:
    """A temporary store, in `folder` if that is on a disk. Its file comes with the first write."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path = folder
        self.on_read: Callable[[int], None] = lambda size: None
        self.stopwatch: Stopwatch | None = None
        self._environment: Any = None
        self._transaction: Any = None
        self._file: IO[bytes]  # LMDB's own, while there is an environment.
        self._file_bytes = self._dirty_bytes = 0

    def get(self, number: int) -> bytes:
        try:
            data: bytes = self._transaction.get(_key(number))
        except lmdb.Error as error:
            raise self._failure(error) from error
        self.on_read(len(data))
        return data

    def put(self, number: int, data: bytes) -> None:
        try:
            if self._transaction is None:
                self._open()
            self._charge(len(data))
            self._transaction.put(_key(number), data)
        except (lmdb.Error, OSError) as error:
            raise self._failure(error) from error

    def delete(self, number: int) -> None:
        try:
            self._charge(0)
            self._transaction.delete(_key(number))
        except lmdb.Error as error:
            raise self._failure(error) from error
        self.on_read(0)  # A deletion reads the value's first page.

    def commit(self, incoming: int = 0) -> None:
        """Write the changed pages, drop the mapped ones, and leave room for `incoming` bytes."""
        if self._transaction is None:
            return
        interrupted = 0 if self.stopwatch is None else self.stopwatch.switch(COMMIT)
        try:
            self._extend()
            self._transaction.commit()
            self._begin(incoming)
        except (lmdb.Error, OSError) as error:
            raise self._failure(error) from error
        if self.stopwatch is not None:
            self.stopwatch.finish(interrupted)

    def size(self) -> int:
        self.commit()
        return self._file_bytes

    def close(self) -> None:
        if self._environment is not None:
            self._environment.close()
            self._file.close()
        self._environment = self._transaction = None
        self.on_read = lambda size: None

    def _charge(self, size: int) -> None:
        """A change dirties its own bytes and, in a tree too large to be dirty all over, a leaf."""
        cost = size + min(PAGE_BYTES, 64 + self._file_bytes // 2**16)
        if self._dirty_bytes + cost > DIRTY_BYTES:
            self.commit(cost)
        self._dirty_bytes += cost

    def _open(self) -> None:
        self.path = scratch_folder(self.path)
        folder = tempfile.mkdtemp(prefix=".torpor-", dir=self.path)
        try:
            self._environment = lmdb.open(folder, lock=False, sync=False, readahead=False)
            self._file = Path(folder, "data.mdb").open("ab", buffering=0)  # noqa: SIM115
        finally:  # An open file outlives its name, so even a killed run leaves nothing behind.
            shutil.rmtree(folder)
        self._begin(0)

    def _extend(self) -> None:
        """Lengthen the file ahead of LMDB, whose long writes would make each later touch map 2 MiB.

        The changed pages can be twice the changed bytes, since a large value ends a page.
        """
        length = os.fstat(self._file.fileno()).st_size
        while length < self._file_bytes + 2 * self._dirty_bytes:
            length += self._file.write(bytes(WRITE_BYTES - length % WRITE_BYTES))

    def _begin(self, incoming: int) -> None:
        page_bytes = self._environment.stat()["psize"]
        self._file_bytes = (self._environment.info()["last_pgno"] + 1) * page_bytes
        # A transaction that overflows the map is lost, so the map grows ahead of need.
        wanted = 2 * (self._file_bytes + incoming) + SPARE_MAP_BYTES
        self._environment.set_mapsize(wanted - wanted % page_bytes)
        self._transaction = self._environment.begin(write=True)
        self._dirty_bytes = 0

    def _failure(self, error: Exception) -> StoreError:
        # LMDB reports a write that a full disk has cut short as a plain I/O error.
        free = shutil.disk_usage(self.path).free if self.path and self.path.exists() else None
        full = "; the disk is full" if free is not None and free < DIRTY_BYTES else ""
        return StoreError(f"cannot write or read the store in {self.path}: {error}{full}")
