"""The columns that mean nothing to Torpor and something to a model: fees, stakes, owners."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from operator import eq
from typing import Any, TypeAlias

import numpy as np

from .arrays import Array, GrowingArray, Integers, count, joined, slices
from .lookups import take

BACK = "reverse_"  # Begins the name of a column that holds from target to source.
EXACT_IN_FLOAT = 2**53
_BLOCK_ROWS = 1 << 11


class Cells(Sequence[Any]):
    """A column of texts, with "" for a missing one. It has no Python object for each row.

    If `is_json`, it has any values that JSON can hold, with None for a missing one.
    """

    def __init__(self, utf8: Array, starts: Integers, stops: Integers, is_json: bool) -> None:
        self.utf8, self.starts, self.stops, self.is_json = utf8, starts, stops, is_json

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, int | np.integer):
            return self._value(self.utf8.data[self.starts[rows] : self.stops[rows]])
        return Cells(self.utf8, self.starts[rows], self.stops[rows], self.is_json)

    def __iter__(self) -> Iterator[Any]:
        utf8 = self.utf8.data
        for rows in slices(len(self), _BLOCK_ROWS):
            bounds = map(slice, self.starts[rows].tolist(), self.stops[rows].tolist())
            yield from map(self._value, map(utf8.__getitem__, bounds))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            raise TypeError("compare one row with a text, or all as numpy.asarray(column) == text")
        if not isinstance(other, Cells | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(eq, self, other))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.fromiter(self, object, len(self)).astype(dtype or object)

    def __repr__(self) -> str:
        return f"<{len(self):,} cells: {', '.join(map(repr, self[:3]))}{', ...' * (len(self) > 3)}>"

    def tolist(self) -> list[Any]:
        return list(self)

    def _value(self, utf8: memoryview) -> Any:
        text = str(utf8, "utf-8")
        return json.loads(text or "null") if self.is_json else text


DataColumn: TypeAlias = Array | Cells


class GrowingCells:
    def __init__(self) -> None:
        self._utf8, self._bounds = GrowingArray(np.uint8), GrowingArray(np.int64)
        self._bounds.extend(np.zeros(1))
        self._size = 0

    def extend(self, texts: Iterable[str]) -> None:
        encoded = [text.encode(errors="replace") for text in texts]
        self._bounds.extend(self._size + np.cumsum(list(map(len, encoded)), dtype=np.int64))
        self._utf8.extend(np.frombuffer(utf8 := b"".join(encoded), np.uint8))
        self._size += len(utf8)

    def finish(self, is_json: bool = False) -> Cells:
        bounds = self._bounds.finish()
        return Cells(self._utf8.finish(), bounds[:-1], bounds[1:], is_json)


class GrowingValues:
    """Python's values, which become the plainest kind of column that holds them all."""

    def __init__(self) -> None:
        self.rows = 0
        self._cells, self._waiting, self._kinds = GrowingCells(), list[str](), set[type]()

    def put(self, row: int, value: Any) -> None:
        """Rows come in ascending order, and the first value given for a row stands."""
        if row < self.rows or _is_missing(value):
            return
        self._pad(row)
        self._kinds.add(_kind(value))
        self._append(json.dumps(value, ensure_ascii=False, skipkeys=True, default=_plain))

    def finish(self, rows: int) -> DataColumn:
        self._pad(rows)
        self._cells.extend(self._waiting)
        cells, kinds = self._cells.finish(is_json=True), self._kinds
        if kinds - {type(None)} == {str}:
            texts = GrowingCells()
            for block in blocks_of(cells):
                texts.extend(text or "" for text in block)
            return texts.finish()
        if kinds == {bool}:
            numbers = GrowingArray(bool)
        elif kinds and kinds <= {int, np.int64}:
            numbers = GrowingArray(np.int64)
        elif kinds <= {int, float, type(None)}:
            numbers = GrowingArray(np.float64)
        else:
            return cells
        for block in blocks_of(cells):
            numbers.extend(np.array([np.nan if each is None else each for each in block], object))
        return numbers.finish()

    def _pad(self, rows: int) -> None:
        while self.rows < rows:
            self._kinds.add(type(None))
            self._append("")

    def _append(self, text: str) -> None:
        self._waiting.append(text)
        self.rows += 1
        if len(self._waiting) == _BLOCK_ROWS:
            self._cells.extend(self._waiting)
            self._waiting.clear()


def column_of(values: Iterable[Any]) -> DataColumn:
    if isinstance(values, Cells) or (
        isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biuf"
    ):
        return values
    column, rows = GrowingValues(), 0
    for rows, value in enumerate(values, 1):
        column.put(rows - 1, value)
    return column.finish(rows)


def blocks_of(cells: Iterable[Any]) -> Iterator[list[Any]]:
    values = iter(cells)
    return iter(lambda: list(islice(values, _BLOCK_ROWS)), [])


def rows_of(column: DataColumn, rows: Array) -> DataColumn:
    """`column[rows]`, in pieces."""
    if isinstance(column, Cells):
        starts, stops = take(column.starts, rows), take(column.stops, rows)
        return Cells(column.utf8, starts, stops, column.is_json)
    return take(column, rows)


def with_gap(column: DataColumn) -> DataColumn:
    """The column with one more row, whose value is missing."""
    return stacked(column, np.array([np.nan]))


def stacked(*columns: DataColumn) -> DataColumn:
    """One below the other."""
    arrays = [column for column in columns if isinstance(column, np.ndarray)]
    if len(arrays) == len(columns) and len({column.dtype for column in arrays}) == 1:
        return joined(arrays, arrays[0].dtype)
    parts = (each[rows].tolist() for each in columns for rows in slices(len(each), _BLOCK_ROWS))
    return column_of(value for part in parts for value in part)


def are_equal(one: DataColumn, other: DataColumn) -> bool:
    """Two missing values are."""
    if isinstance(one, Cells) or isinstance(other, Cells):
        return all(map(eq, one, other))
    return not count(lambda a, b: (a != b) & ((a == a) | (b == b)), one, other)


def two_way_names(link_data: Mapping[str, Any]) -> list[str]:
    """Those that have a column for the way back too."""
    return [name for name in link_data if BACK + name in link_data and not name.startswith(BACK)]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and value != value)


def _kind(value: Any) -> type:
    if isinstance(value, bool | np.bool_):
        return bool
    if isinstance(value, Integral):
        size = abs(int(value))
        return int if size <= EXACT_IN_FLOAT else np.int64 if size < 2**63 else object
    if isinstance(value, float | np.floating):
        return float
    return object if isinstance(value, list | tuple | dict | np.ndarray) else str


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
