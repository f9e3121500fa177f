"""Ids that are text, as one column of bytes in place of a Python object for each."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .arrays import Array, first_row, pieces


class Texts(Sequence[str]):
    """`column` has them in UTF-8, all padded to one width."""

    def __init__(self, column: Array) -> None:
        self.column = column

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, rows: Any) -> Any:
        found = self.column[rows]
        return Texts(found) if isinstance(rows, slice) else found.decode()

    def __iter__(self) -> Iterator[str]:
        for (piece,) in pieces(self.column):
            yield from map(bytes.decode, piece.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.column, dtype, copy=copy)


def row_of(names: Sequence[str], name: str) -> int | None:
    if isinstance(names, Texts):
        spelling = name.encode(errors="replace")
        return first_row(lambda piece: piece == spelling, names.column)
    return names.index(name) if name in names else None


def encoded(names: Sequence[str]) -> Array:
    return np.array([name.encode() for name in names], "S")
