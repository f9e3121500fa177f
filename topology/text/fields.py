"""The kinds of cell that a table can have.

Each kind reads a cell in two ways that agree. `accept` checks a whole column that numpy has
parsed and gives up on anything unusual; `parse` reads one cell and says what is wrong with it.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..errors import excerpt, or_skip
from ..measures import LOSS, Measure
from ..names import canonical
from .numerals import parse_number
from .source import FORMULA_ERROR

_MISSING = frozenset(["", "-", "na", "n/a", "null", "none"])
_DAMAGED_NAMES = {
    "holds a control character": r".*?[\x00-\x08\x0e-\x1f\ud800-\udfff]",
    "is an id that a spreadsheet has rounded": r"[0-9][.,][0-9]++E\+[0-9]{2}$",
    "stands for a missing value": rf"(?:NaN|nan|N/A|n/a|{FORMULA_ERROR})$",
}
_DAMAGED_NAME = re.compile("|".join(f"({pattern})" for pattern in _DAMAGED_NAMES.values()))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


@dataclass(frozen=True)
class Field(ABC):
    name: str
    dtype: ClassVar[str]

    @abstractmethod
    def parse(self, cell: str, decimal: str | None) -> object:
        """The value of a cell. A bad one raises ValueError, worded to follow the field's name."""

    def accept(self, values: Array) -> Array | None:
        """The column as `parse` would give it, or None to have it read cell by cell."""
        return values

    def pack(self, values: list[object]) -> Array:
        return np.array(values, self.dtype)


class Initial(Field):
    """Any text, of which only the first character is kept: a flag, or a column not needed."""

    dtype = "U1"

    def parse(self, cell: str, decimal: str | None) -> str:
        return cell[:1]


@dataclass(frozen=True)
class Text(Field):
    """A column of data, under its `heading`."""

    heading: str
    dtype = "object"

    def parse(self, cell: str, decimal: str | None) -> str:
        return cell

    def accept(self, values: Array) -> Array | None:
        return self.pack([cell.strip() for cell in values.tolist()])


def text_fields(headings: Sequence[str]) -> list[Text]:
    """One with no heading, or with that of an earlier one, is named by its place."""
    fields, taken = [], set[str]()
    for place, heading in enumerate(headings, 1):
        while not heading or heading in taken:
            heading = f"{heading or 'column'}_{place}"
        taken.add(heading)
        fields.append(Text(f"column {place}", heading))
    return fields


def padded(fields: Sequence[Field], width: int) -> list[Field]:
    """The fields, followed by as many that are not needed as fill a row of this width."""
    return [*fields, *(Initial(f"column {place + 1}") for place in range(len(fields), width))]


@dataclass(frozen=True)
class Name(Field):
    """A node's id. The column is int64 if it can be, and otherwise holds objects.

    Unless ids are `dotted`, `7.0` is read as 7, and the first such cell is kept in `folded`.
    """

    dotted: bool = False
    folded: list[str] = field(default_factory=list)
    dtype = "int64"

    def parse(self, cell: str, decimal: str | None) -> int | str:
        name = canonical(cell)
        if isinstance(name, int) and "." in cell:
            if self.dotted:
                return cell
            self.folded[:] = self.folded or [cell]
        if name == "":
            raise ValueError("is empty")
        if isinstance(name, str) and (damage := _DAMAGED_NAME.match(name)):
            raise ValueError(f"{excerpt(cell)} {next(compress(_DAMAGED_NAMES, damage.groups()))}")
        return name

    def pack(self, values: list[object]) -> Array:
        return np.array(values, object if str in map(type, values) else self.dtype)


@dataclass(frozen=True)
class Integer(Field):
    smallest: int = -(2**63)
    largest: int = 2**63 - 1
    dtype = "int64"

    def parse(self, cell: str, decimal: str | None) -> int:
        number = canonical(cell)
        if isinstance(number, str):
            raise ValueError(f"{excerpt(cell)} is not a whole number of at most 64 bits")
        if not self.smallest <= number <= self.largest:
            raise ValueError(f"{number} is not between {self.smallest} and {self.largest}")
        return number

    def accept(self, values: Array) -> Array | None:
        return values if self.smallest <= values.min() and values.max() <= self.largest else None


class Coordinate(Field):
    dtype = "float64"

    def parse(self, cell: str, decimal: str | None) -> float:
        if is_missing(cell):
            return math.nan
        number, unit = parse_number(cell, decimal)
        if unit or not math.isfinite(number):
            raise ValueError(f"{excerpt(cell)} is not a number")
        return number

    def accept(self, values: Array) -> Array | None:
        return values if np.isfinite(values).all() else None


@dataclass(frozen=True)
class Quantity(Field):
    """A measure of a link, converted to the unit that `Topology` holds it in.

    `scale` is the size of the unit of bare numbers, if known. `unset` is the number, if any, that
    the format writes for a missing value.
    """

    measure: Measure
    scale: Fraction | None
    unset: float = math.nan
    heading: str = ""  # If the user can have the column skipped by that name.
    dtype = "float64"

    def parse(self, cell: str, decimal: str | None) -> float:
        if is_missing(cell):
            return math.nan
        return self.convert(*parse_number(cell, decimal))

    def convert(self, number: float, unit: str = "") -> float:
        if number == self.unset:
            return math.nan
        if not number >= 0:
            raise ValueError(f"{number:g}{unit} is {'negative' if number < 0 else 'not a number'}")
        scale = self.measure.known_scale(unit) if unit else self.scale
        if scale is None and number:
            raise ValueError(
                f"{number:g} has no unit; give one, as in "
                f"--{self.measure.kind}-unit {self.measure.usual_unit}{self._or}"
            )
        value = number * scale.numerator / scale.denominator if scale else 0.0
        if value > 1 and self.measure.kind == LOSS.name and self.scale == 1 and not unit:
            raise ValueError(
                f"{number:g} is no chance from 0 to 1; say --loss-unit percent{self._or}"
            )
        if value > self.measure.largest:
            raise ValueError(f"{number:g}{unit} is too large")
        return value

    @property
    def _or(self) -> str:
        return or_skip(self.heading) if self.heading else ""

    def accept(self, values: Array) -> Array | None:
        if self.scale is None:
            return None
        is_unset = values == self.unset
        is_sound = (values >= 0) & (values < self.measure.largest / self.scale)
        if not (is_sound | is_unset).all():
            return None
        return np.where(is_unset, np.nan, values * self.scale.numerator / self.scale.denominator)
