"""What the attributes of nodes and of links have in common."""

from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import excerpt
from ..notes import Notes
from ..options import ReadOptions
from ..text.dialect import DECIMAL_MARKS, choose
from ..text.source import Source

Attributes: TypeAlias = Mapping[Any, Any]

COORDINATES = {"degrees": "degrees", "km": "km", "m": "m", "none": "none"}


@dataclass
class Reading:
    """The user's choices for one graph, and what its format says of its attributes."""

    options: ReadOptions
    notes: Notes
    decimal: str | None = None
    coordinates: str | None = None
    is_drawing: bool = False  # Whether its `x`, `y` and `pos` are a drawing tool's pixels.
    may_be_degrees: bool = True  # False if the file says that its `x` and `y` are not.
    is_typed: Callable[[str], bool] = lambda key: False  # Whether its text is never a number.
    beside: tuple[str, ...] = ()  # The nodes' attributes that are read elsewhere.


def reading_of(source: Source) -> Reading:
    decimal = choose(source, "decimal", DECIMAL_MARKS)
    return Reading(
        source.options, source.notes, decimal, choose(source, "coordinates", COORDINATES)
    )


class SparseColumn:
    """Numbers that only some rows have. The rest get `missing`."""

    def __init__(self, typecode: str = "d", missing: float = np.nan) -> None:
        self._gap: array[Any] = array(typecode, [missing])
        self._values: array[Any] = array(typecode)

    def __len__(self) -> int:
        return len(self._values)

    def put(self, row: int, value: float) -> None:
        """Rows come in ascending order, and the first value given for a row stands."""
        if row >= len(self._values):
            self._pad(row)
            self._values.append(value)

    def finish(self, rows: int) -> Array:
        self._pad(rows)
        return np.asarray(self._values)

    def _pad(self, rows: int) -> None:
        if rows > len(self._values):
            self._values += self._gap * (rows - len(self._values))


def as_number(value: Any) -> float:
    try:
        if not isinstance(value, bool):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"{excerpt(str(value))} is not a number")
