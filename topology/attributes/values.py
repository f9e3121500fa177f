"""What the attributes of nodes and of links have in common."""

from array import array
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import excerpt
from ..notes import Notes
from ..options import ReadOptions
from ..text.dialect import DECIMAL_MARKS, choose
from ..text.source import Source

Attributes: TypeAlias = Mapping[Any, Any]

COORDINATES = {"degrees": "degrees", "km": "km", "none": "none"}
_KEYS_SHOWN = 8


@dataclass
class Reading:
    """The user's choices for one graph, and what was passed over in it."""

    options: ReadOptions
    notes: Notes
    decimal: str | None = None
    coordinates: str | None = None
    is_drawing: bool = False  # Whether its `x`, `y` and `pos` are a drawing tool's pixels.
    skipped: Counter[str] = field(default_factory=Counter)

    def is_unwanted(self, key: str) -> bool:
        unwanted = (self.options.skip_attributes or "").lower().split(",")
        return key.lower() in map(str.strip, unwanted)

    def note_skipped(self) -> None:
        keys = [excerpt(key) for key in sorted(self.skipped)]
        shown = ", ".join(keys[:_KEYS_SHOWN] + ["..."] * (len(keys) > _KEYS_SHOWN))
        self.notes.add(f"attribute values skipped ({shown})", self.skipped.total())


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
