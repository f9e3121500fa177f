"""The LMDB file: packed records by model id, and a few named documents beside them.

One write transaction is open at a time, and serves reads as well. It costs memory in two ways:
the pages it has changed are on the heap until it commits, and the pages it has read stay mapped.
`commit` ends both, and is called whenever either has used up its allowance.
"""

from __future__ import annotations

import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lmdb
import psutil

from torpor.store.errors import StoreError
from torpor.store.scratch import scratch_folder

PAGE_BYTES = 4096
DIRTY_BYTES = 8 * 2**20
MAPPED_BYTES = 16 * 2**20
WORKING_BYTES = DIRTY_BYTES + 2 * MAPPED_BYTES  # The most that a store adds to the RSS.
SPARE_MAP_BYTES = 256 * 2**20
PAGES_PER_CHECK = 64


class Database:
    """A store at `path`, or a temporary one. No file is made before the first write."""

    def __init__(self, path: Path | None = None, readonly: bool = False) -> None:
        self._path = path
        self._readonly = readonly
        self._scratch: Path | None = None
        self._process = psutil.Process()
        self._environment: Any = None
        self._transaction: Any = None
        self._documents: Any = None
        self._records: Any = None
        self._get: Any = None
        self._put: Any = None
        self._file_bytes = 0
        self._small = True
        self._key = struct.Struct("=I").pack
        self._ids_per_page = 1
        self._page = -1
        self._pages_read = 0
        self._dirty_bytes = 0
        self._mapped_floor = 0
        if readonly:
            self._open()

    def get(self, id: int) -> bytes | None:
        if self._transaction is None:
            return None
        self._visit(id)
        try:
            data: bytes | None = self._get(self._key(id))
        except lmdb.Error as error:
            raise self._failure(error) from error
        return data

    def put(self, id: int, data: bytes) -> None:
        if self._transaction is None:
            self._open()
        self._reserve(id, len(data))
        try:
            self._put(self._key(id), data)
        except lmdb.Error as error:
            raise self._failure(error) from error

    def delete(self, id: int) -> bool:
        if self._transaction is None:
            return False
        self._reserve(id, 0)
        with self._explained():
            return bool(self._transaction.delete(self._key(id)))

    def read_document(self, name: str) -> bytes | None:
        with self._explained():
            data: bytes | None = self._transaction.get(name.encode(), db=self._documents)
        return data

    def write_document(self, name: str, data: bytes) -> None:
        if self._transaction is None:
            self._open()
        self.commit(len(data))
        with self._explained():
            self._transaction.put(name.encode(), data, db=self._documents)

    def commit(self, incoming: int) -> None:
        """Write the changed pages, drop the mapped ones, and leave room for `incoming` bytes."""
        if self._transaction is None:
            return
        with self._explained():
            self._transaction.commit()
            self._begin(incoming)

    def sync(self) -> None:
        """Put all that was written on the disk itself."""
        self.commit(0)
        if self._environment is not None:
            with self._explained():
                self._environment.sync(True)

    def size(self) -> int:
        self.commit(0)
        return self._file_bytes

    def close(self) -> None:
        if self._environment is not None:
            self._environment.close()
        self._environment = self._transaction = self._get = self._put = None
        self._remove_scratch()

    def _reserve(self, id: int, size: int) -> None:
        cost = size + (PAGE_BYTES if self._visit(id) else 16)
        if self._dirty_bytes + cost > DIRTY_BYTES:
            self.commit(cost)
        self._dirty_bytes += cost

    def _visit(self, id: int) -> bool:
        """Whether this id is likely to be on another page than the last. A small tree is free."""
        if self._small or id // self._ids_per_page == self._page:
            return False
        self._page = id // self._ids_per_page
        self._pages_read += 1
        # The system maps an unknown number of neighbours with each page, so we have to ask it.
        if self._pages_read % PAGES_PER_CHECK == 0 and (
            self._mapped_bytes() > self._mapped_floor + MAPPED_BYTES
        ):
            self.commit(0)
        return True

    def _mapped_bytes(self) -> int:
        memory = self._process.memory_info()
        return int(getattr(memory, "shared", memory.rss))

    def _open(self) -> None:
        with self._explained():
            if self._path is None:
                self._scratch = Path(tempfile.mkdtemp(prefix="torpor-", dir=scratch_folder()))
                self._path = self._scratch / "store.mdb"
            self._environment = lmdb.open(
                str(self._path),
                subdir=False,
                readonly=self._readonly,
                max_dbs=2,
                lock=False,
                sync=False,
                readahead=False,
            )
            self._records = self._environment.open_db(
                b"records", create=not self._readonly, integerkey=True
            )
            self._documents = self._environment.open_db(b"documents", create=not self._readonly)
            self._begin(0)
        # An open file outlives its name on POSIX, so even a killed run leaves nothing behind.
        self._remove_scratch()

    def _begin(self, incoming: int) -> None:
        page_bytes = self._environment.stat()["psize"]
        self._file_bytes = (self._environment.info()["last_pgno"] + 1) * page_bytes
        # A transaction that overflows the map is lost, so the map grows ahead of need.
        wanted = 2 * (self._file_bytes + incoming) + SPARE_MAP_BYTES
        self._environment.set_mapsize(wanted - wanted % page_bytes)
        self._transaction = self._environment.begin(db=self._records, write=not self._readonly)
        self._get = self._transaction.get
        self._put = self._transaction.put
        tree = self._transaction.stat(self._records)
        pages = tree["leaf_pages"] + tree["overflow_pages"]
        self._small = pages * page_bytes < DIRTY_BYTES
        self._ids_per_page = max(1, tree["entries"] // max(1, pages))
        self._dirty_bytes = 0
        self._mapped_floor = self._mapped_bytes()

    def _remove_scratch(self) -> None:
        if self._scratch is not None:
            shutil.rmtree(self._scratch, ignore_errors=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (lmdb.Error, OSError) as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> StoreError:
        return StoreError(f"cannot use the store at {self._path}: {error}")
