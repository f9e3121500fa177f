"""A tree of named rows in a scratch file, found by number, by name, or by one of their ids."""

import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from torpor.store.errors import StoreError
from torpor.store.system import scratch_folder, unlink_open

PAGE_ROWS = 256
SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA cache_size = -1024;
    CREATE TABLE tree (number INTEGER PRIMARY KEY, parent, name, first, stop, data);
    CREATE INDEX by_name ON tree (parent, name);
    CREATE INDEX by_parent ON tree (parent);
    CREATE INDEX by_id ON tree (first) WHERE stop > first;
    BEGIN;
"""


class Row(NamedTuple):
    """It has the ids from `first` up to `stop`."""

    number: int
    parent: int
    name: bytes
    first: int
    stop: int
    data: bytes


class Register:
    def __init__(self, folder: Path | None) -> None:
        self._folder = scratch_folder(folder)
        try:
            descriptor, name = tempfile.mkstemp(prefix=".torpor-", dir=self._folder)
            os.close(descriptor)
            try:
                address = f"{Path(name).as_uri()}?nolock=1"
                self._connection = sqlite3.connect(address, uri=True, check_same_thread=False)
                self._connection.executescript(SCHEMA)
            finally:
                self._remove = unlink_open(Path(name))
        except (sqlite3.Error, OSError) as error:
            raise self._failure(error) from error

    def add(self, row: Iterable[Any]) -> None:
        self._ask("INSERT INTO tree VALUES (?, ?, ?, ?, ?, ?)", *row)

    def rewrite(self, number: int, data: bytes) -> None:
        self._ask("UPDATE tree SET data = ? WHERE number = ?", data, number)

    def delete(self, number: int) -> None:
        self._ask("DELETE FROM tree WHERE number = ?", number)

    def numbered(self, number: int) -> Row | None:
        return self._one("number = ?", number)

    def named(self, parent: int, name: bytes) -> Row | None:
        return self._one("parent = ? AND name = ?", parent, name)

    def holding(self, id: int) -> Row | None:
        row = self._one("stop > first AND first <= ? ORDER BY first DESC", id)
        return row if row is not None and id < row.stop else None

    def count(self, parent: int) -> int:
        return int(self._ask("SELECT count(*) FROM tree WHERE parent = ?", parent)[0][0])

    def pages(self, parent: int | None = None) -> Iterator[list[Row]]:
        """All rows, or the children of one, by number. The tree may change between two pages."""
        where, given = ("", ()) if parent is None else ("parent = ? AND", (parent,))
        query = f"SELECT * FROM tree WHERE {where} number > ? ORDER BY number LIMIT {PAGE_ROWS}"
        last = -1
        while rows := self._ask(query, *given, last):
            yield list(map(Row._make, rows))
            last = rows[-1][0]

    def close(self) -> None:
        self._connection.close()
        self._remove()

    def _one(self, condition: str, *given: Any) -> Row | None:
        rows = self._ask(f"SELECT * FROM tree WHERE {condition} LIMIT 1", *given)
        return Row._make(rows[0]) if rows else None

    def _ask(self, query: str, *given: Any) -> list[Any]:
        try:
            return self._connection.execute(query, given).fetchall()
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> StoreError:
        return StoreError(f"cannot write or read the names of models in {self._folder}: {error}")
